// expect: safe
// why: The override calls super before it takes the lock.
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
    [self.lock lock];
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
    [super reset];
    [self.lock lock];
    @try {
        _since = [NSDate date];
    } @finally {
        [self.lock unlock];
    }
}
@end
