// expect: safe
// why: The semaphore is waited for only if the request was started.
#import <Foundation/Foundation.h>

@interface Permissions : NSObject
- (BOOL)requestAccess;
@end

@implementation Permissions
- (BOOL)startRequest:(void (^)(BOOL))reply {
    if (![NSBundle.mainBundle objectForInfoDictionaryKey:@"NSCameraUsageDescription"]) {
        return NO;
    }
    [AVCaptureDevice requestAccessForMediaType:AVMediaTypeVideo completionHandler:reply];
    return YES;
}

- (BOOL)requestAccess {
    __block BOOL granted = NO;
    dispatch_semaphore_t answered = dispatch_semaphore_create(0);
    BOOL started = [self startRequest:^(BOOL answer) {
        granted = answer;
        dispatch_semaphore_signal(answered);
    }];
    if (!started) return NO;
    dispatch_semaphore_wait(answered, DISPATCH_TIME_FOREVER);
    return started && granted;
}
@end
