// expect: safe
// why: A build without atomics aborts before the code that would take the lock twice.
#import <Foundation/Foundation.h>

@interface Cache : NSObject
- (void)trim;
@end

@implementation Cache {
    NSLock *_lock;
    NSUInteger _size;
}

- (instancetype)init {
    if ((self = [super init])) _lock = [NSLock new];
    return self;
}

- (NSUInteger)size {
#if CACHE_HAS_ATOMICS
    return __atomic_load_n(&_size, __ATOMIC_RELAXED);
#else
    [_lock lock];
    NSUInteger size = _size;
    [_lock unlock];
    return size;
#endif
}

- (void)trim {
#if CACHE_HAS_ATOMICS
    NSLog(@"trimming");
#else
    abort();
#endif
    [_lock lock];
    _size = [self size] / 2;
    [_lock unlock];
}
@end
