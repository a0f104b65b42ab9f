// expect: deadlock
// why: The same helper queues both the waiter and the block that would wake it.
#import <Foundation/Foundation.h>

@interface Keyring : NSObject
- (void)rotate;
@end

@implementation Keyring {
    dispatch_queue_t _queue;
    NSData *_key;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("keyring", NULL);
    return self;
}

- (void)enqueue:(dispatch_block_t)work {
    dispatch_async(_queue, ^{
        @autoreleasepool {
            work();
        }
    });
}

- (NSData *)currentKey {
    __block NSData *key;
    dispatch_semaphore_t read = dispatch_semaphore_create(0);
    [self enqueue:^{
        key = self->_key;
        dispatch_semaphore_signal(read);
    }];
    dispatch_semaphore_wait(read, DISPATCH_TIME_FOREVER); // <- here
    return key;
}

- (void)rotate {
    [self enqueue:^{ NSLog(@"retiring %@", [self currentKey]); }]; // <- here
}
@end
