// expect: deadlock
// why: Two managers read each other's properties from their own concurrent queues' barriers.
#import <Foundation/Foundation.h>

@interface Accounts : NSObject
@property (class, readonly) Accounts *shared;
@property (readonly) NSString *userID;
- (void)signIn;
@end

@interface Billing : NSObject
@property (class, readonly) Billing *shared;
@property (readonly) BOOL subscribed;
- (void)refresh;
@end

@implementation Accounts {
    dispatch_queue_t _queue;
    NSString *_identifier;
}

+ (Accounts *)shared {
    static Accounts *shared;
    static dispatch_once_t onceToken;
    dispatch_once(&onceToken, ^{
        shared = [Accounts new];
        shared->_queue = dispatch_queue_create("accounts", DISPATCH_QUEUE_CONCURRENT);
    });
    return shared;
}

- (NSString *)userID {
    __block NSString *identifier;
    dispatch_sync(_queue, ^{ identifier = self->_identifier; }); // <- here
    return identifier;
}

- (void)signIn {
    dispatch_barrier_async(_queue, ^{ self->_identifier = Billing.shared.subscribed ? @"pro" : @"free"; });
}
@end

@implementation Billing {
    dispatch_queue_t _queue;
    BOOL _paid;
}

+ (Billing *)shared {
    static Billing *shared;
    static dispatch_once_t onceToken;
    dispatch_once(&onceToken, ^{
        shared = [Billing new];
        shared->_queue = dispatch_queue_create("billing", DISPATCH_QUEUE_CONCURRENT);
    });
    return shared;
}

- (BOOL)subscribed {
    __block BOOL paid;
    dispatch_sync(_queue, ^{ paid = self->_paid; }); // <- here
    return paid;
}

- (void)refresh {
    dispatch_barrier_async(_queue, ^{
        NSString *user = Accounts.shared.userID;
        self->_paid = user != nil;
    });
}
@end
