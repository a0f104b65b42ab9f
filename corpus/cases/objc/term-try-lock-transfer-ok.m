// expect: safe
// why: Both methods take the locks in one order.
#import <Foundation/Foundation.h>

@interface Ledger : NSObject
- (void)credit;
- (void)debit;
@end

@implementation Ledger {
    dispatch_queue_t _queue;
    NSLock *_accounts;
    NSLock *_journal;
}

- (instancetype)init {
    if ((self = [super init])) {
        _queue = dispatch_queue_create("ledger", DISPATCH_QUEUE_SERIAL);
        _accounts = [[NSLock alloc] init];
        _journal = [[NSLock alloc] init];
    }
    return self;
}

- (void)credit {
    while (YES) {
        [_accounts lock];
        if ([_journal tryLock]) {
            break;
        }
        [_accounts unlock];
    }
    [_journal unlock];
    [_accounts unlock];
}

- (void)debit {
    while (YES) {
        [_accounts lock];
        if ([_journal tryLock]) {
            break;
        }
        [_accounts unlock];
    }
    [_accounts unlock];
    [_journal unlock];
}

@end
