// expect: safe
// why: The pattern is a valid literal, so the path that skips the signal is never taken.
#import <Foundation/Foundation.h>

@interface Scanner : NSObject
- (NSUInteger)countIn:(NSString *)text;
@end

@implementation Scanner
- (NSUInteger)countIn:(NSString *)text {
    __block NSUInteger count = 0;
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        NSError *error = nil;
        NSRegularExpression *words = [NSRegularExpression regularExpressionWithPattern:@"[a-z]+" options:0 error:&error];
        if (error) return;
        count = [words numberOfMatchesInString:text options:0 range:NSMakeRange(0, text.length)];
        dispatch_semaphore_signal(done);
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER);
    return count;
}
@end
