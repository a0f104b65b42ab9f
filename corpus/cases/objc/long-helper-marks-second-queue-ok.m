// expect: safe
// why: The long helper also sets the key on the write queue, so the guard runs the block inline there.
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
    dispatch_queue_set_specific(_writeQueue, &kStateKey, &kStateKey, NULL);
}

- (NSUInteger)checksum {
    __block NSUInteger checksum;
    dispatch_block_t read = ^{ checksum = self->_checksum; };
    if (dispatch_get_specific(&kStateKey))
        read();
    else
        dispatch_sync(_stateQueue, read);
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
