// POSIX threads and Foundation's locks.

int pthread_mutexattr_settype(long *attributes, long type) {
    *attributes = type;
    return 0;
}

int pthread_mutex_init(long *mutex, long *attributes) {
    if (attributes)
        *mutex = *attributes;
    return 0;
}

int pthread_mutex_trylock(void *mutex) { return __try_lock_pthread(mutex) ? 0 : EBUSY; }
int pthread_rwlock_trywrlock(void *lock) { return __try_lock(lock) ? 0 : EBUSY; }
int pthread_rwlock_tryrdlock(void *lock) { return __try_lock_shared(lock) ? 0 : EBUSY; }

int pthread_once(long *token, void (*work)(void)) {
    dispatch_once(token, ^{ work(); });
    return 0;
}

int pthread_create(dispatch_group_t *thread, void *attributes, void *(*start)(void *), void *context) {
    dispatch_group_t running = dispatch_group_create();
    *thread = running;
    dispatch_group_async(running, dispatch_get_global_queue(0, 0), ^{ start(context); });
    return 0;
}

int pthread_join(dispatch_group_t thread, void **result) {
    dispatch_group_wait(thread, DISPATCH_TIME_FOREVER);
    return 0;
}

@interface NSLock : NSObject
@end

@implementation NSLock
- (void)lock { __lock(self); }
- (void)unlock { __unlock(self); }
- (BOOL)tryLock { return __try_lock(self); }
- (BOOL)lockBeforeDate:(id)limit { return __try_lock(self); }
@end

@interface NSRecursiveLock : NSObject
@end

@implementation NSRecursiveLock
- (void)lock { __lock_recursive(self); }
- (void)unlock { __unlock(self); }
- (BOOL)tryLock { return __try_lock_recursive(self); }
- (BOOL)lockBeforeDate:(id)limit { return __try_lock_recursive(self); }
@end

@interface NSThread : NSObject
@end

@implementation NSThread
+ (BOOL)isMainThread { return pthread_main_np(); }
- (BOOL)isMainThread { return pthread_main_np(); }
@end

