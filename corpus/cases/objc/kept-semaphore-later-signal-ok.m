// expect: safe
// why: A paused gate leaves the signal to the call that resumes it, which finds the semaphore in a field.
#import <Foundation/Foundation.h>

@interface Gate : NSObject
/// Each pause is followed by a resume.
- (void)pause;
- (void)resume;
- (void)pass;
@end

@implementation Gate {
    dispatch_queue_t _queue;
    dispatch_semaphore_t _open;
    NSUInteger _waiting;
    BOOL _paused;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("gate", DISPATCH_QUEUE_SERIAL);
        _open = dispatch_semaphore_create(0);
    }
    return self;
}

- (void)pause {
    dispatch_async(_queue, ^{ self->_paused = YES; });
}

- (void)resume {
    dispatch_async(_queue, ^{
        self->_paused = NO;
        for (; self->_waiting > 0; self->_waiting--) dispatch_semaphore_signal(self->_open);
    });
}

- (void)pass {
    dispatch_semaphore_t open = _open;
    dispatch_async(_queue, ^{
        if (self->_paused) {
            self->_waiting++;
            return;
        }
        dispatch_semaphore_signal(open);
    });
    dispatch_semaphore_wait(open, DISPATCH_TIME_FOREVER);
}
@end
