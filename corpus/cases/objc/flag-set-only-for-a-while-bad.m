// expect: deadlock
#import <Foundation/Foundation.h>

@interface Ledger : NSObject
- (void)replay;
- (void)record:(NSInteger)amount;
@end

@implementation Ledger {
    NSLock *_lock;
    BOOL _replaying;
    NSInteger _total;
}

- (instancetype)init {
    self = [super init];
    _lock = [NSLock new];
    return self;
}

- (NSInteger)total {
    [_lock lock]; // <- here
    NSInteger total = _total;
    [_lock unlock];
    return total;
}

- (void)replay {
    [_lock lock];
    _replaying = YES;
    if (_total < 0) {
        [_lock unlock];
        return;
    }
    _total = 0;
    _replaying = NO;
    [_lock unlock];
}

- (void)record:(NSInteger)amount {
    [_lock lock];
    _total += amount;
    if (_replaying) NSLog(@"replayed up to %ld", (long)[self total]);
    [_lock unlock];
}
@end
