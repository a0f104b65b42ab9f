// expect: deadlock
// why: The worker takes a slot for a follow-up job while the jobs that hold the slots are queued behind it.
#import <Foundation/Foundation.h>

@interface Encoder : NSObject
- (void)encode:(NSData *)frame;
@end

@implementation Encoder {
    dispatch_queue_t _worker;
    dispatch_semaphore_t _slots;
}

- (instancetype)init {
    if ((self = [super init])) {
        _worker = dispatch_queue_create("encoder", DISPATCH_QUEUE_SERIAL);
        _slots = dispatch_semaphore_create(1);
    }
    return self;
}

- (void)submit:(dispatch_block_t)job {
    dispatch_semaphore_wait(_slots, DISPATCH_TIME_FOREVER); // <- here
    dispatch_async(_worker, ^{
        job();
        dispatch_semaphore_signal(self->_slots);
    });
}

- (void)encode:(NSData *)frame {
    [self submit:^{
        NSLog(@"frame of %lu", frame.length);
        [self submit:^{ NSLog(@"trailer"); }]; // <- here
    }];
}
@end
