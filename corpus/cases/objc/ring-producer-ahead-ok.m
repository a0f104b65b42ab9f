// expect: safe
// why: The producer waits for a free slot only until a client reads a frame. The branch that skips a signal holds no slot.
#import <Foundation/Foundation.h>

@interface FrameRing : NSObject
- (void)startOrWake:(BOOL)running;
- (void)didReadFrame;
@end

@implementation FrameRing {
    dispatch_semaphore_t _freeSlots;
}

- (instancetype)init {
    if ((self = [super init])) {
        _freeSlots = dispatch_semaphore_create(4);
    }
    return self;
}

- (void)startOrWake:(BOOL)running {
    if (running) {
        dispatch_semaphore_signal(_freeSlots);
        return;
    }
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        for (;;) {
            dispatch_semaphore_wait(self->_freeSlots, DISPATCH_TIME_FOREVER);
            NSLog(@"Filled a frame");
        }
    });
}

- (void)didReadFrame {
    dispatch_semaphore_signal(_freeSlots);
}

@end
