// expect: safe
// why: The callback passes a positive interval.
#import <UIKit/UIKit.h>

@interface Flusher : NSObject
@end

@implementation Flusher
- (BOOL)flushWithTimeout:(NSTimeInterval)timeout {
    dispatch_semaphore_t flushed = dispatch_semaphore_create(0);
    [NSOperationQueue.mainQueue addOperationWithBlock:^{ dispatch_semaphore_signal(flushed); }];
    dispatch_time_t deadline = timeout > 0 ? dispatch_time(DISPATCH_TIME_NOW, timeout * NSEC_PER_SEC) : DISPATCH_TIME_FOREVER;
    return dispatch_semaphore_wait(flushed, deadline) == 0;
}

- (void)applicationDidEnterBackground:(UIApplication *)application {
    [self flushWithTimeout:2.5];
}
@end
