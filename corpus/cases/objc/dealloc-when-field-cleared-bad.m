// expect: deadlock
// why: Clearing the only reference runs the dealloc of the lease under the lock, and that takes the lock again.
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
    [_pool noteReturn]; // <- here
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
    _lease = nil; // <- here
    [_lock unlock];
}

- (void)noteReturn {
    [_lock lock]; // <- here
    _returned++;
    [_lock unlock];
}
@end
