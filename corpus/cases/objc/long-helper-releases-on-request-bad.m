// expect: deadlock
// why: The long helper keeps the lock, and its caller takes it again.
#import <Foundation/Foundation.h>

@interface Digest : NSObject
- (void)rebuild;
@end

@implementation Digest {
    NSLock *_lock;
    NSUInteger _value;
    NSUInteger _rebuilds;
}

- (instancetype)init {
    if ((self = [super init]))
        _lock = [[NSLock alloc] init];
    return self;
}

- (void)finishPassUnlocking:(BOOL)unlocks {
    NSUInteger sum = 0;
    for (NSUInteger i = 0; i < 1500; i++) {
        sum += i;
        sum *= 31;
        sum %= 65521;
    }
    _value = sum;
    if (unlocks)
        [_lock unlock];
}

- (void)rebuild {
    [_lock lock];
    [self finishPassUnlocking:NO];
    [_lock lock]; // <- here
    _rebuilds++;
    [_lock unlock];
}
@end
