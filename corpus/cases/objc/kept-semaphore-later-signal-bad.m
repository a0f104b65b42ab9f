// expect: deadlock
// why: A paused gate skips the signal, and no other call can reach the local semaphore.
#import <Foundation/Foundation.h>

@interface Gate : NSObject
/// Each pause is followed by a resume.
- (void)pause;
- (void)resume;
- (void)pass;
@end

@implementation Gate {
    dispatch_queue_t _queue;
    BOOL _paused;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("gate", DISPATCH_QUEUE_SERIAL);
    }
    return self;
}

- (void)pause {
    dispatch_async(_queue, ^{ self->_paused = YES; });
}

- (void)resume {
    dispatch_async(_queue, ^{
        self->_paused = NO;
    });
}

- (void)pass {
    dispatch_semaphore_t open = dispatch_semaphore_create(0);
    dispatch_async(_queue, ^{
        if (self->_paused) {
            return; // <- here
        }
        dispatch_semaphore_signal(open);
    });
    dispatch_semaphore_wait(open, DISPATCH_TIME_FOREVER); // <- here
}
@end
