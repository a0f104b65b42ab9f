// Threads in POSIX and C++, and Core Foundation's run loops.

int pthread_mutexattr_init(long *attributes) {
    *attributes = 0;
    return 0;
}

int pthread_mutexattr_settype(long *attributes, long type) {
    *attributes = type;
    return 0;
}

int pthread_mutex_init(long *mutex, long *attributes) {
    if (attributes)
        *mutex = *attributes;
    else
        *mutex = PTHREAD_MUTEX_DEFAULT;
    return 0;
}

int pthread_mutex_trylock(void *mutex) { return __try_lock_pthread(mutex) ? 0 : EBUSY; }
int pthread_rwlock_trywrlock(void *lock) { return __try_lock(lock) ? 0 : EBUSY; }
int pthread_rwlock_tryrdlock(void *lock) { return __try_lock_shared(lock) ? 0 : EBUSY; }

int pthread_once(long *token, void (*work)(void)) {
    dispatch_once(token, ^{ work(); });
    return 0;
}

// A thread is the group that it is the one member of.
struct __pthread {
    void *__result;
};

int pthread_create(dispatch_group_t *thread, void *attributes, void *(*start)(void *), void *context) {
    struct __pthread *running = dispatch_group_create();
    *thread = running;
    dispatch_group_async(running, dispatch_get_global_queue(0, 0), ^{ running->__result = start(context); });
    return 0;
}

int pthread_join(struct __pthread *thread, void **result) {
    dispatch_group_wait(thread, DISPATCH_TIME_FOREVER);
    if (result)
        *result = thread->__result;
    return 0;
}

// Condition variables. A signal wakes every waiter, which POSIX allows. A proof checks that there is only one.

struct __condition {
    // Has one member until the next signal.
    dispatch_group_t __now_awaited;
};

int pthread_cond_wait(struct __condition *condition, void *mutex) {
    dispatch_group_t awaited = condition->__now_awaited;
    if (!awaited) {
        awaited = dispatch_group_create();
        dispatch_group_enter(awaited);
        condition->__now_awaited = awaited;
    }
    pthread_mutex_unlock(mutex);
    dispatch_group_wait(awaited, DISPATCH_TIME_FOREVER);
    pthread_mutex_lock(mutex);
    return 0;
}

int pthread_cond_timedwait(void *condition, void *mutex, void *limit) {
    pthread_mutex_unlock(mutex);
    __pace();
    pthread_mutex_lock(mutex);
    return __any();
}

int pthread_cond_timedwait_relative_np(void *condition, void *mutex, void *limit) {
    return pthread_cond_timedwait(condition, mutex, limit);
}

int pthread_cond_broadcast(struct __condition *condition) {
    dispatch_group_t awaited = __atomic_exchange_n(&condition->__now_awaited, 0, 0);
    if (awaited)
        dispatch_group_leave(awaited);
    return 0;
}

int pthread_cond_signal(struct __condition *condition) { return pthread_cond_broadcast(condition); }

// The C++ library. The table's aliases lead here.

void __wait_until(void *condition, void *mutex, long (^is_ready)(void)) {
    while (!is_ready())
        pthread_cond_wait(condition, mutex);
}

long __wait_a_while(void *condition, void *mutex, void *limit, long (^is_ready)(void)) {
    pthread_cond_timedwait(condition, mutex, limit);
    return is_ready();
}

void __start_thread(dispatch_group_t *thread, void (^start)(void *, void *, void *), void *a, void *b, void *c) {
    dispatch_group_t running = dispatch_group_create();
    *thread = running;
    dispatch_group_async(running, dispatch_get_global_queue(0, 0), ^{ start(a, b, c); });
}

void __join_thread(dispatch_group_t *thread) { dispatch_group_wait(*thread, DISPATCH_TIME_FOREVER); }
void __move_handle(void **to, void **from) { *to = *from; }

void __call_once(long *token, void (^work)(void *, void *), void *a, void *b) {
    dispatch_once(token, ^{ work(a, b); });
}

void __make_semaphore(dispatch_semaphore_t *handle, long units) { *handle = dispatch_semaphore_create(units); }
void __acquire(dispatch_semaphore_t *handle) { dispatch_semaphore_wait(*handle, DISPATCH_TIME_FOREVER); }
long __try_acquire(dispatch_semaphore_t *handle) { return !dispatch_semaphore_wait(*handle, DISPATCH_TIME_NOW); }
void __release(dispatch_semaphore_t *handle) { dispatch_semaphore_signal(*handle); }

// A future shares a group with its promise, which leaves it once.
struct __promise {
    dispatch_group_t __now_unkept;
    long __is_kept;
};

dispatch_group_t *__get_future(struct __promise *promise) {
    dispatch_group_t unkept = dispatch_group_create();
    if (!promise->__is_kept)
        dispatch_group_enter(unkept);
    promise->__now_unkept = unkept;
    return &promise->__now_unkept;
}

void __keep_promise(struct __promise *promise) {
    promise->__is_kept = 1;
    if (promise->__now_unkept)
        dispatch_group_leave(promise->__now_unkept);
}

void *__await_future(dispatch_group_t *future) {
    dispatch_group_wait(*future, DISPATCH_TIME_FOREVER);
    return __any();
}

// Run loops. Only the main thread's runs anything here, since work for another thread has a queue of its own.

static long __now_stopping;

void __later_on_this_thread(dispatch_block_t work) {
    if (pthread_main_np())
        __submit_later(dispatch_get_main_queue(), work);
    else
        __submit_later(__any(), work);
}

void __run_for_ever(void) {
    if (pthread_main_np())
        dispatch_main();
    else
        __pace();
}

void *CFRunLoopGetMain(void) { return dispatch_get_main_queue(); }
void *CFRunLoopGetCurrent(void) { return __current_thread(); }
void CFRunLoopStop(void *loop) { __now_stopping = 1; }

void CFRunLoopRun(void) {
    if (!__tree_uses("CFRunLoopStop")) {
        __run_for_ever();
    } else if (pthread_main_np()) {
        while (!__now_stopping)
            CFRunLoopRunInMode(0, 0, 1);
        __now_stopping = 0;
    } else {
        __pace();
    }
}

// Running for a while is two turns.
long CFRunLoopRunInMode(void *mode, void *limit, long returns_after_one) {
    __pace();
    __run_loop_turn();
    if (!returns_after_one)
        __run_loop_turn();
    return __any();
}

void CFRunLoopPerformBlock(void *loop, void *mode, dispatch_block_t work) {
    dispatch_async(__may_be(loop, dispatch_get_main_queue()) ? dispatch_get_main_queue() : __any(), work);
}
