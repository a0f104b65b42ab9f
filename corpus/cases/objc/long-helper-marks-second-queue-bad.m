// expect: deadlock
// why: The key is only set on the state queue, so the block on the write queue syncs onto the queue that waits for it.
#import <Foundation/Foundation.h>

static char kStateKey;

@interface Ledger : NSObject
- (void)commit;
@end

@implementation Ledger {
    dispatch_queue_t _stateQueue;
    dispatch_queue_t _writeQueue;
    NSUInteger _checksum;
}

- (instancetype)init {
    if ((self = [super init])) {
        _stateQueue = dispatch_queue_create("state", DISPATCH_QUEUE_SERIAL);
        _writeQueue = dispatch_queue_create("write", DISPATCH_QUEUE_SERIAL);
        dispatch_queue_set_specific(_stateQueue, &kStateKey, &kStateKey, NULL);
    }
    return self;
}

- (void)prepareWrite {
    NSUInteger sum = 0;
    for (NSUInteger i = 0; i < 1500; i++) {
        sum += i;
        sum *= 31;
        sum %= 65521;
    }
    _checksum = sum;
}

- (NSUInteger)checksum {
    __block NSUInteger checksum;
    dispatch_block_t read = ^{ checksum = self->_checksum; };
    if (dispatch_get_specific(&kStateKey))
        read();
    else
        dispatch_sync(_stateQueue, read); // <- here
    return checksum;
}

- (void)commit {
    dispatch_sync(_stateQueue, ^{
        dispatch_sync(self->_writeQueue, ^{
            [self prepareWrite];
            NSLog(@"writing %lu", [self checksum]);
        });
    });
}
@end
