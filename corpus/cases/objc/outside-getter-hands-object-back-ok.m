// expect: safe
// why: The job was given its owner, so its getter hands that back and the guard lets the signal through.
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
    JOBTask *job = [JOBTask taskWithOwner:self];
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        [self finish:job signalling:done];
    });
    dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER);
}
@end
