// expect: safe
// why: A local keeps the lease until the lock is released, so its dealloc runs outside it.
#import <Foundation/Foundation.h>

@interface Pool : NSObject
- (void)open;
- (void)close;
@end

@interface Pool ()
- (void)noteReturn;
@end

@interface Lease : NSObject
@property (nonatomic, weak) Pool *pool;
@end

@implementation Lease
- (void)dealloc {
    [_pool noteReturn];
}
@end

@implementation Pool {
    NSLock *_lock;
    Lease *_lease;
    NSUInteger _returned;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)open {
    [_lock lock];
    if (!_lease) {
        _lease = [[Lease alloc] init];
        _lease.pool = self;
    }
    [_lock unlock];
}

- (void)close {
    [_lock lock];
    NS_VALID_UNTIL_END_OF_SCOPE Lease *last = _lease;
    _lease = nil;
    [_lock unlock];
}

- (void)noteReturn {
    [_lock lock];
    _returned++;
    [_lock unlock];
}
@end
