// expect: safe
// why: The lock is released before the result is examined.
#import <Foundation/Foundation.h>
#include <pthread.h>

@interface Manifest : NSObject
- (BOOL)saveTo:(NSURL *)url error:(NSError **)error;
- (void)add:(NSString *)entry;
@end

@implementation Manifest {
    pthread_rwlock_t _lock;
    NSMutableArray *_entries;
}

- (instancetype)init {
    if ((self = [super init])) pthread_rwlock_init(&_lock, NULL);
    return self;
}

- (BOOL)saveTo:(NSURL *)url error:(NSError **)error {
    pthread_rwlock_rdlock(&_lock);
    BOOL saved = [_entries writeToURL:url error:error];
    pthread_rwlock_unlock(&_lock);
    return saved;
}

- (void)add:(NSString *)entry {
    pthread_rwlock_wrlock(&_lock);
    [_entries addObject:entry];
    pthread_rwlock_unlock(&_lock);
}
@end
