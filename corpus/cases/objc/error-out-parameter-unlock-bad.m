// expect: deadlock
// why: A failed write returns with the read-write lock held.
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
    pthread_rwlock_rdlock(&_lock); // <- here
    BOOL saved = [_entries writeToURL:url error:error];
    if (!saved) return NO;
    pthread_rwlock_unlock(&_lock);
    return saved;
}

- (void)add:(NSString *)entry {
    pthread_rwlock_wrlock(&_lock); // <- here
    [_entries addObject:entry];
    pthread_rwlock_unlock(&_lock);
}
@end
