// expect: deadlock
// why: The job is made with no owner, so the guard skips the signal.
#import <Foundation/Foundation.h>
#import <Jobs/Jobs.h>

@interface Fetcher : NSObject
- (void)fetchAndWait;
@end

@implementation Fetcher
- (void)finish:(JOBTask *)job signalling:(dispatch_semaphore_t)done {
    if ([job owner] == self)
        dispatch_semaphore_signal(done);
}

- (void)fetchAndWait {
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    JOBTask *job = [JOBTask taskWithOwner:nil];
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [self finish:job signalling:done];
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER); // <- here
}
@end
