// expect: deadlock
// why: A failed validation returns while the try-lock is held, and the next reset waits for it.
#import <Foundation/Foundation.h>
#import <os/lock.h>

@interface Sampler : NSObject
- (BOOL)record:(double)sample;
- (void)reset;
@end

@implementation Sampler {
    os_unfair_lock _lock;
    double _sum;
}

- (instancetype)init {
    if ((self = [super init])) _lock = OS_UNFAIR_LOCK_INIT;
    return self;
}

- (BOOL)record:(double)sample {
    if (!os_unfair_lock_trylock(&_lock)) return NO;
    if (isnan(sample)) {
        return NO;
    }
    _sum += sample;
    os_unfair_lock_unlock(&_lock);
    return YES;
}

- (void)reset {
    os_unfair_lock_lock(&_lock); // <- here
    _sum = 0;
    os_unfair_lock_unlock(&_lock);
}
@end
