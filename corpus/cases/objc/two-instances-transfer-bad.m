// expect: deadlock
// why: Two transfers in opposite directions take the accounts' queues in opposite orders.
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
    dispatch_sync(_queue, ^{ self->_balance += amount; }); // <- here
}

- (void)transfer:(long)amount to:(Account *)other {
    if (other == self) return;
    dispatch_sync(_queue, ^{
        self->_balance -= amount;
        [other deposit:amount]; // <- here
    });
}
@end
