// expect: safe
// why: Only callers take slots, and each job gives its own back.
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
    dispatch_semaphore_wait(_slots, DISPATCH_TIME_FOREVER);
    dispatch_async(_worker, ^{
        job();
        dispatch_semaphore_signal(self->_slots);
    });
}

- (void)encode:(NSData *)frame {
    [self submit:^{
        NSLog(@"frame of %lu", frame.length);
    }];
    [self submit:^{ NSLog(@"trailer"); }];
}
@end
