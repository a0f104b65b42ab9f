// expect: deadlock
// why: The override takes the lock and then calls super, which takes it too.
#import <Foundation/Foundation.h>

@interface Counter : NSObject
@property (nonatomic, readonly) NSLock *lock;
- (void)reset NS_REQUIRES_SUPER;
@end

@implementation Counter {
    long _count;
}

- (instancetype)init {
    if ((self = [super init])) {
        _lock = [[NSLock alloc] init];
        _lock.name = @"counter";
    }
    return self;
}

- (void)reset {
    [self.lock lock]; // <- here
    _count = 0;
    [self.lock unlock];
}
@end

@interface RateCounter : Counter
@end

@implementation RateCounter {
    NSDate *_since;
}

- (void)reset {
    [self.lock lock];
    @try {
        [super reset]; // <- here
        _since = [NSDate date];
    } @finally {
        [self.lock unlock];
    }
}
@end
