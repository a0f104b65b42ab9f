// expect: safe
// why: The deposit is made after the withdrawal's queue is left.
#import <Foundation/Foundation.h>

@interface Account : NSObject
- (void)transfer:(long)amount to:(Account *)other;
@end

@implementation Account {
    dispatch_queue_t _queue;
    long _balance;
}

- (instancetype)init {
    if ((self = [super init])) _queue = dispatch_queue_create("account", NULL);
    return self;
}

- (void)deposit:(long)amount {
    dispatch_sync(_queue, ^{ self->_balance += amount; });
}

- (void)transfer:(long)amount to:(Account *)other {
    if (other == self) return;
    dispatch_sync(_queue, ^{
        self->_balance -= amount;
    });
    [other deposit:amount];
}
@end
