// expect: deadlock
// why: The second loop waits once more than the first one submits.
#import <Foundation/Foundation.h>

@interface Prefetcher : NSObject
- (void)prefetch:(NSArray<NSURL *> *)urls;
@end

@implementation Prefetcher
- (void)prefetch:(NSArray<NSURL *> *)urls {
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    for (NSUInteger i = 0; i < urls.count; i++) {
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            [NSData dataWithContentsOfURL:urls[i]];
            dispatch_semaphore_signal(done);
        });
    }
    for (NSUInteger i = 0; i <= urls.count; i++) {
        dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER); // <- here
    }
}
@end
