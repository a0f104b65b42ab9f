// Foundation's root class, locks, threads, run loops and timers.

// The runtime makes other threads wait while a class's +initialize runs.
struct __class {
    long __initializing;
    long __initialized;
};

void __initialize_class(struct __class *cls) {
    if (cls->__initialized)
        return;
    __lock_once_recursive(&cls->__initializing);
    if (!cls->__initializing) {
        cls->__initializing = 1;
        __perform(cls, @selector(initialize));
        cls->__initialized = 1;
    }
    __unlock(&cls->__initializing);
}

// An operation queue, a thread or a context is the queue that runs its work. An instance of a subclass points to it.

struct __runner {
    void *__queue;
};

static id __stand_for(struct __runner *object, Class plain, dispatch_queue_t queue) {
    if (__may_be([(id)object class], plain))
        return queue;
    object->__queue = queue;
    return object;
}

static id __queue_of(struct __runner *object) { return __is_queue(object) ? object : object->__queue; }

// Unlike dispatch_sync, this runs the work on another thread, which does not own the caller's recursive locks.
static void __hand_over_and_wait(dispatch_queue_t queue, dispatch_block_t work) {
    if (__may_be(queue, dispatch_get_main_queue())) {
        dispatch_sync(queue, work);
        return;
    }
    dispatch_group_t running = dispatch_group_create();
    dispatch_group_async(running, queue, work);
    dispatch_group_wait(running, DISPATCH_TIME_FOREVER);
}

// Waits for the work. A thread that is on the queue already runs it itself.
static void __run_and_wait(dispatch_queue_t queue, BOOL lends_thread, dispatch_block_t work) {
    if (__may_be(queue, dispatch_get_main_queue()) && pthread_main_np())
        work();
    else if (__is_tracked(queue) && __holds(queue))
        work();
    else if (lends_thread)
        dispatch_sync(queue, work);
    else
        __hand_over_and_wait(queue, work);
}

static void __perform_on(dispatch_queue_t thread, id target, SEL selector, id object, BOOL wait) {
    if (wait)
        __run_and_wait(thread, NO, ^{ __perform(target, selector, object); });
    else
        dispatch_async(thread, ^{ __from_run_loop(); __perform(target, selector, object); });
}

@implementation NSObject (Performing)
- (id)performSelector:(SEL)selector { return __perform(self, selector); }
- (id)performSelector:(SEL)selector withObject:(id)object { return __perform(self, selector, object); }

- (id)performSelector:(SEL)selector withObject:(id)first withObject:(id)second {
    return __perform(self, selector, first, second);
}

- (void)performSelector:(SEL)selector withObject:(id)object afterDelay:(double)delay {
    __later_on_this_thread(^{ __from_run_loop(); __perform(self, selector, object); });
}

- (void)performSelector:(SEL)selector withObject:(id)object afterDelay:(double)delay inModes:(id)modes {
    __later_on_this_thread(^{ __from_run_loop(); __perform(self, selector, object); });
}

- (void)performSelectorOnMainThread:(SEL)selector withObject:(id)object waitUntilDone:(BOOL)wait {
    __perform_on(dispatch_get_main_queue(), self, selector, object, wait);
}

- (void)performSelectorOnMainThread:(SEL)selector withObject:(id)object waitUntilDone:(BOOL)wait modes:(id)modes {
    __perform_on(dispatch_get_main_queue(), self, selector, object, wait);
}

- (void)performSelector:(SEL)selector onThread:(id)thread withObject:(id)object waitUntilDone:(BOOL)wait {
    __perform_on(__queue_of(thread), self, selector, object, wait);
}

- (void)performSelector:(SEL)selector onThread:(id)thread withObject:(id)object waitUntilDone:(BOOL)wait modes:(id)modes {
    __perform_on(__queue_of(thread), self, selector, object, wait);
}

- (void)performSelectorInBackground:(SEL)selector withObject:(id)object {
    __perform_on(dispatch_get_global_queue(0, 0), self, selector, object, NO);
}

- (void)makeObjectsPerformSelector:(SEL)selector { [self makeObjectsPerformSelector:selector withObject:nil]; }

- (void)makeObjectsPerformSelector:(SEL)selector withObject:(id)object {
    for (id element in self)
        __perform(element, selector, object);
}
@end

// Locks.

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

@interface NSCondition : NSLock
@end

@implementation NSCondition
- (void)wait { pthread_cond_wait(self, self); }
- (BOOL)waitUntilDate:(id)limit { return !pthread_cond_timedwait(self, self, limit); }
- (void)signal { pthread_cond_signal(self); }
- (void)broadcast { pthread_cond_broadcast(self); }
@end

@interface NSConditionLock : NSLock {
    long __condition;
}
@end

@implementation NSConditionLock
- (instancetype)initWithCondition:(long)condition {
    __condition = condition;
    return self;
}

- (long)condition { return __condition; }

- (void)lockWhenCondition:(long)condition {
    __lock(self);
    while (__condition != condition)
        pthread_cond_wait(self, self);
}

- (BOOL)tryLockWhenCondition:(long)condition { return __condition == condition && __try_lock(self); }
- (BOOL)lockWhenCondition:(long)condition beforeDate:(id)limit { return [self tryLockWhenCondition:condition]; }

- (void)unlockWithCondition:(long)condition {
    __condition = condition;
    pthread_cond_broadcast(self);
    __unlock(self);
}
@end

// Threads. What is performed on one runs on its queue, and its own code runs beside that, as if in its run loop.

@interface NSThread : NSObject
@end

@implementation NSThread
+ (BOOL)isMainThread { return pthread_main_np(); }
- (BOOL)isMainThread { return pthread_main_np(); }
+ (NSThread *)mainThread { return dispatch_get_main_queue(); }
+ (NSThread *)currentThread { return __current_thread(); }

+ (void)detachNewThreadWithBlock:(dispatch_block_t)work { dispatch_async(dispatch_get_global_queue(0, 0), work); }

+ (void)detachNewThreadSelector:(SEL)selector toTarget:(id)target withObject:(id)object {
    __perform_on(dispatch_get_global_queue(0, 0), target, selector, object, NO);
}

- (instancetype)init {
    ((struct __runner *)self)->__queue = __new_serial_queue(0);
    return self;
}

- (instancetype)initWithBlock:(dispatch_block_t)work {
    id thread = __stand_for(self, [NSThread class], __new_serial_queue(0));
    __store(thread, work);
    return thread;
}

- (instancetype)initWithTarget:(id)target selector:(SEL)selector object:(id)object {
    return [self initWithBlock:^{ __perform(target, selector, object); }];
}

- (void)start { __perform_on(dispatch_get_global_queue(0, 0), self, @selector(main), nil, NO); }

- (void)main {
    dispatch_block_t work = __fetch(self);
    work();
}
@end

// Timers.

@interface NSTimer : NSObject {
    void (^__work)(id);
    long __repeats;
    long __stopped;
}
@end

static void __schedule_timer(NSTimer *timer, dispatch_queue_t thread) {
    __submit_later(thread, ^{
        if (timer->__stopped)
            return;
        __from_run_loop();
        timer->__work(timer);
        if (timer->__repeats)
            __schedule_timer(timer, thread);
    });
}

static id __schedule_timer_here(NSTimer *timer) {
    if (pthread_main_np())
        __schedule_timer(timer, dispatch_get_main_queue());
    else
        __schedule_timer(timer, __any());
    return timer;
}

@implementation NSTimer
+ (instancetype)timerWithTimeInterval:(double)interval repeats:(BOOL)repeats block:(void (^)(id))work {
    NSTimer *timer = [self alloc];
    timer->__work = work;
    timer->__repeats = repeats;
    timer->__stopped = 0;
    return timer;
}

+ (instancetype)timerWithTimeInterval:(double)interval target:(id)target selector:(SEL)selector userInfo:(id)info
                              repeats:(BOOL)repeats {
    return [self timerWithTimeInterval:interval repeats:repeats block:^(id timer) { __perform(target, selector, timer); }];
}

+ (instancetype)scheduledTimerWithTimeInterval:(double)interval repeats:(BOOL)repeats block:(void (^)(id))work {
    return __schedule_timer_here([self timerWithTimeInterval:interval repeats:repeats block:work]);
}

+ (instancetype)scheduledTimerWithTimeInterval:(double)interval target:(id)target selector:(SEL)selector
                                      userInfo:(id)info repeats:(BOOL)repeats {
    return __schedule_timer_here([self timerWithTimeInterval:interval target:target selector:selector userInfo:info
                                                     repeats:repeats]);
}

- (void)fire { __work(self); }
- (void)invalidate { __stopped = 1; }
@end

// A display link is a repeating timer on the run loop that it is added to.
@interface CADisplayLink : NSObject {
    NSTimer *__timer;
}
@end

@implementation CADisplayLink
+ (instancetype)displayLinkWithTarget:(id)target selector:(SEL)selector {
    CADisplayLink *link = [self alloc];
    link->__timer = [NSTimer timerWithTimeInterval:1 repeats:YES block:^(id timer) {
        if (![link isPaused])
            __perform(target, selector, link);
    }];
    return link;
}

- (void)addToRunLoop:(NSRunLoop *)loop forMode:(id)mode { [loop addTimer:__timer forMode:mode]; }
- (void)invalidate { [__timer invalidate]; }
@end

// Run loops. One that is not known to be the main thread's is taken to be the caller's.

@interface NSRunLoop : NSObject
@end

@implementation NSRunLoop
+ (NSRunLoop *)mainRunLoop { return dispatch_get_main_queue(); }
+ (NSRunLoop *)currentRunLoop { return __current_thread(); }

- (void)run { __run_for_ever(); }
- (void)runUntilDate:(id)limit { CFRunLoopRunInMode(0, limit, NO); }
- (void)acceptInputForMode:(id)mode beforeDate:(id)limit { CFRunLoopRunInMode(mode, limit, YES); }

- (BOOL)runMode:(id)mode beforeDate:(id)limit {
    CFRunLoopRunInMode(mode, limit, YES);
    return YES;
}

- (void)performBlock:(dispatch_block_t)work { CFRunLoopPerformBlock(self, 0, work); }
- (void)performInModes:(id)modes block:(dispatch_block_t)work { CFRunLoopPerformBlock(self, modes, work); }

- (void)addTimer:(NSTimer *)timer forMode:(id)mode {
    if (!__is_tracked(timer))
        return;
    if (__may_be(self, dispatch_get_main_queue()))
        __schedule_timer(timer, self);
    else
        __schedule_timer_here(timer);
}
@end
