// expect: safe
// why: The caller asserts that it is off the main thread.
#import <WebKit/WebKit.h>

@interface UserAgent : NSObject
+ (NSString *)string;
@end

@implementation UserAgent
+ (NSString *)string {
    NSCAssert([NSThread currentThread] != [NSThread mainThread], @"this blocks");
    __block NSString *agent;
    dispatch_group_t group = dispatch_group_create();
    dispatch_group_enter(group);
    dispatch_block_t ask = ^{
        [[WKWebView new] evaluateJavaScript:@"navigator.userAgent" completionHandler:^(id result, NSError *error) {
            agent = result;
            dispatch_group_leave(group);
        }];
    };
    if (pthread_main_np() != 0) ask(); else dispatch_async(dispatch_get_main_queue(), ask);
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER);
    return agent;
}
@end
