// The part of libdispatch that is not primitive. Names that start with `__` and have no body are in primitive.rs.
// `__unmodelled` marks a path that lacks some runs, and gives the obstacle that a proof reports for it.

// Queues. An attribute is a set of bits: 1 for concurrent, 2 for inactive. Those above are a quality of service.

struct __queue {
    long __inactive;
    // Only a proof needs these two. A queue that was made with a target or inactive keeps its target once active.
    long __suspensions;
    long __keeps_target;
    // The work of an operation queue, and whether its width is 1.
    dispatch_group_t __unfinished;
    long __is_narrow;
};

dispatch_queue_t dispatch_queue_create(const char *label, long attribute) {
    struct __queue *queue;
    if (attribute & 1)
        queue = __new_concurrent_queue(label);
    else
        queue = __new_serial_queue(label);
    if (!__proving())
        __rank(queue, attribute);
    if ((__is_known(attribute) || __proving()) && (attribute & 2)) {
        queue->__inactive = 1;
        queue->__keeps_target = 1;
        __suspend(queue);
    }
    return queue;
}

dispatch_queue_t dispatch_queue_create_with_target(const char *label, long attribute, dispatch_queue_t target) {
    dispatch_queue_t queue = dispatch_queue_create(label, attribute);
    if (__proving())
        ((struct __queue *)queue)->__keeps_target = 1;
    __retarget(queue, target);
    return queue;
}

dispatch_queue_t dispatch_workloop_create(const char *label) { return dispatch_queue_create(label, 0); }
dispatch_queue_t dispatch_workloop_create_inactive(const char *label) { return dispatch_queue_create(label, 2); }

dispatch_queue_attr_t dispatch_queue_attr_make_with_qos_class(long attribute, long qos, long priority) { return attribute; }
dispatch_queue_attr_t dispatch_queue_attr_make_with_autorelease_frequency(long attribute, long frequency) { return attribute; }

dispatch_queue_attr_t dispatch_queue_attr_make_initially_inactive(long attribute) {
    if (attribute & 1)
        return 3;
    return 2;
}

const char *dispatch_queue_get_label(dispatch_queue_t queue) {
    if (__is_queue(queue))
        return queue;
    return dispatch_get_current_queue();
}

void dispatch_assert_queue(dispatch_queue_t queue) {
    if (__proving() && !__holds(queue))
        __trap();
    assert(__holds(queue));
}

void dispatch_assert_queue_not(dispatch_queue_t queue) {
    if (__proving() && __holds(queue))
        __trap();
    assert(!__holds(queue));
}

void dispatch_assert_queue_barrier(dispatch_queue_t queue) { assert(__holds(queue)); }
void dispatch_assert_queue_debug(dispatch_queue_t queue) { assert(__holds(queue)); }
void dispatch_assert_queue_not_debug(dispatch_queue_t queue) { assert(!__holds(queue)); }

// Time. Only "now", "never" and "some time" are told apart.

// A search for faults takes a time for "never" only where it sees that value.
static long __is_never(long when) {
    if (__proving() || __may_be(when, DISPATCH_TIME_FOREVER))
        return when == DISPATCH_TIME_FOREVER;
    return 0;
}

// A time overflows into "never" from 2^62 nanoseconds on.
static long __after(long delta) {
    if ((__is_known(delta) || __may_be(delta, INT64_MAX)) && delta >> 62 == 1)
        return DISPATCH_TIME_FOREVER;
    return 1;
}

dispatch_time_t dispatch_time(long base, long delta) {
    if (base == DISPATCH_TIME_FOREVER)
        return base;
    return __after(delta);
}

dispatch_time_t dispatch_walltime(void *base, long delta) { return __after(delta); }

void dispatch_after(long when, dispatch_queue_t queue, dispatch_block_t work) {
    if (__is_nil(when))
        dispatch_async(queue, work);
    else if (!__is_never(when))
        __submit_later(queue, work);
}

// Once.

void dispatch_once(long *token, dispatch_block_t work) {
    if (*token)
        return;
    __lock_once(token);
    if (!*token) {
        work();
        *token = 1;
    }
    __unlock(token);
}

// Function pointers in place of blocks.

typedef void (*__function)(void *);

void dispatch_async_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_async(queue, ^{ work(context); });
}

void dispatch_sync_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_sync(queue, ^{ work(context); });
}

void dispatch_async_and_wait_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_async_and_wait(queue, ^{ work(context); });
}

void dispatch_barrier_async_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_barrier_async(queue, ^{ work(context); });
}

void dispatch_barrier_sync_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_barrier_sync(queue, ^{ work(context); });
}

void dispatch_barrier_async_and_wait_f(dispatch_queue_t queue, void *context, __function work) {
    dispatch_barrier_async_and_wait(queue, ^{ work(context); });
}

void dispatch_after_f(long when, dispatch_queue_t queue, void *context, __function work) {
    dispatch_after(when, queue, ^{ work(context); });
}

void dispatch_apply_f(long count, dispatch_queue_t queue, void *context, void (*work)(void *, long)) {
    dispatch_apply(count, queue, ^(long index) { work(context, index); });
}

void dispatch_group_async_f(dispatch_group_t group, dispatch_queue_t queue, void *context, __function work) {
    dispatch_group_async(group, queue, ^{ work(context); });
}

void dispatch_group_notify_f(dispatch_group_t group, dispatch_queue_t queue, void *context, __function work) {
    dispatch_group_notify(group, queue, ^{ work(context); });
}

void dispatch_once_f(long *token, void *context, __function work) {
    dispatch_once(token, ^{ work(context); });
}

// Block objects. Called with no argument, one runs; with one, it gives access to its state.

struct __block_state {
    dispatch_group_t __unfinished;
    long __cancelled;
    long __now_ran;
    // Only a proof needs these. One that is watched must run at most once, and only one wait may succeed.
    long __runs;
    long __watched;
    long __awaited;
};

typedef struct __block_state *(^__block_object)(long);

static void __run_block_object(struct __block_state *state, dispatch_block_t work) {
    if (__proving() && state->__runs++ && state->__watched)
        __trap();
    if (!state->__cancelled)
        work();
    if (!state->__now_ran) {
        state->__now_ran = 1;
        dispatch_group_leave(state->__unfinished);
    }
}

dispatch_block_t dispatch_block_create(long flags, dispatch_block_t work) {
    struct __block_state *state = calloc(1, 1);
    state->__cancelled = 0;
    state->__unfinished = dispatch_group_create();
    dispatch_group_enter(state->__unfinished);
    if (flags & DISPATCH_BLOCK_BARRIER) {
        return __barrier_block(^(long inspect) {
            if (!inspect)
                __run_block_object(state, work);
            return state;
        });
    }
    return ^(long inspect) {
        if (!inspect)
            __run_block_object(state, work);
        return state;
    };
}

dispatch_block_t dispatch_block_create_with_qos_class(long flags, long qos, long priority, dispatch_block_t work) {
    return dispatch_block_create(flags, work);
}

void dispatch_block_perform(long flags, dispatch_block_t work) { work(); }

static struct __block_state *__state_of(__block_object block, long watches) {
    struct __block_state *state = block(1);
    if (__proving() && (!state || (watches && state->__runs > 1)))
        __trap();
    if (__proving() && watches)
        state->__watched = 1;
    return state;
}

void dispatch_block_cancel(__block_object block) {
    struct __block_state *state = __state_of(block, 0);
    state->__cancelled = 1;
}

long dispatch_block_testcancel(__block_object block) {
    struct __block_state *state = __state_of(block, 0);
    return state->__cancelled;
}

long dispatch_block_wait(__block_object block, long deadline) {
    struct __block_state *state = __state_of(block, 1);
    if (__proving() && __atomic_exchange_n(&state->__awaited, 1, 0))
        __trap();
    long expired = dispatch_group_wait(state->__unfinished, deadline);
    state->__awaited = !expired;
    return expired;
}

void dispatch_block_notify(__block_object block, dispatch_queue_t queue, dispatch_block_t work) {
    struct __block_state *state = __state_of(block, 1);
    dispatch_group_notify(state->__unfinished, queue, work);
}

// Sources. At most one firing of a source is pending or running, and it calls all three handlers.

struct __source {
    long __type;
    dispatch_queue_t __queue;
    dispatch_block_t __registration_handler;
    dispatch_block_t __handler;
    dispatch_block_t __cancel_handler;
    void *__context;
    // Whether another event will come. For a data source, a merge makes it so.
    long __has_event;
    long __repeats;
    // What was merged since the last event, and what that event brought.
    long __now_merged;
    long __data;
    // How many more resumes than suspends it has had. Activation counts as one.
    long __running;
    long __activated;
    long __now_retains;
    long __now_armed;
    long __stopped;
};

static void __fire_source(struct __source *source) {
    dispatch_block_t registered = source->__registration_handler;
    if (registered) {
        source->__registration_handler = 0;
        if (!source->__stopped)
            registered();
    } else if (source->__stopped) {
        dispatch_block_t cancelled = source->__cancel_handler;
        source->__cancel_handler = 0;
        if (cancelled)
            cancelled();
    } else if (source->__has_event) {
        source->__has_event = source->__repeats;
        source->__data = __atomic_exchange_n(&source->__now_merged, 0, 0);
        if (source->__handler)
            source->__handler();
    }
}

static void __arm_source(struct __source *source) {
    if (source->__now_armed || source->__running <= 0)
        return;
    if (source->__stopped ? !source->__cancel_handler : !source->__has_event && !source->__registration_handler)
        return;
    source->__now_armed = 1;
    __submit_later(source->__queue, ^{
        if (source->__running > 0)
            __fire_source(source);
        source->__now_armed = 0;
        __arm_source(source);
    });
}

dispatch_source_t dispatch_source_create(long type, long handle, long mask, dispatch_queue_t queue) {
    struct __source *source = calloc(1, 1);
    source->__type = type;
    source->__queue = queue;
    if (__is_nil(queue))
        source->__queue = dispatch_get_global_queue(0, 0);
    source->__running = 0;
    source->__activated = 0;
    source->__stopped = 0;
    if (type != DISPATCH_SOURCE_TYPE_TIMER && type != DISPATCH_SOURCE_TYPE_DATA_ADD
        && type != DISPATCH_SOURCE_TYPE_DATA_OR && type != DISPATCH_SOURCE_TYPE_DATA_REPLACE) {
        __unmodelled("when the system has an event for this source is not known");
        source->__has_event = 1;
        source->__repeats = 1;
    }
    return source;
}

void dispatch_source_set_timer(struct __source *source, long start, long interval, long leeway) {
    if (__proving() && source->__type != DISPATCH_SOURCE_TYPE_TIMER)
        __trap();
    source->__repeats = !__is_never(interval);
    if (__may_be(interval, INT64_MAX) && interval >> 62)
        source->__repeats = 0;
    source->__has_event = !__is_never(start);
    __arm_source(source);
}

void dispatch_source_merge_data(struct __source *source, long data) {
    if (__proving() && source->__type == DISPATCH_SOURCE_TYPE_TIMER)
        __trap();
    if (source->__type == DISPATCH_SOURCE_TYPE_DATA_ADD)
        source->__now_merged += data;
    else if (source->__type == DISPATCH_SOURCE_TYPE_DATA_OR)
        source->__now_merged |= data;
    else
        source->__now_merged = data;
    if (data)
        source->__has_event = 1;
    else if (source->__type == DISPATCH_SOURCE_TYPE_DATA_REPLACE)
        source->__has_event = 0;
    __arm_source(source);
}

unsigned long dispatch_source_get_data(struct __source *source) {
    if (source->__type == DISPATCH_SOURCE_TYPE_TIMER || source->__repeats)
        return __any();
    return source->__data;
}

void dispatch_source_set_event_handler(struct __source *source, dispatch_block_t work) {
    __runs_as_item(work);
    source->__handler = work;
}

void dispatch_source_set_cancel_handler(struct __source *source, dispatch_block_t work) {
    source->__cancel_handler = work;
}

void dispatch_source_set_registration_handler(struct __source *source, dispatch_block_t work) {
    source->__registration_handler = work;
}

void dispatch_source_set_event_handler_f(struct __source *source, __function work) {
    source->__handler = ^{ work(source->__context); };
}

void dispatch_source_set_cancel_handler_f(struct __source *source, __function work) {
    source->__cancel_handler = ^{ work(source->__context); };
}

void dispatch_source_set_registration_handler_f(struct __source *source, __function work) {
    source->__registration_handler = ^{ work(source->__context); };
}

void dispatch_set_context(struct __source *object, void *context) { object->__context = context; }
void *dispatch_get_context(struct __source *object) { return object->__context; }
long dispatch_source_testcancel(struct __source *source) { return source->__stopped; }

void dispatch_source_cancel(struct __source *source) {
    source->__stopped = 1;
    // From the source's own handler, the cancel handler is queued behind that.
    if (!__proving() && source->__cancel_handler && __holds(source->__queue))
        source->__now_armed = 0;
    if (source->__cancel_handler)
        __arm_source(source);
}

// Calls that take a queue or a source.

void dispatch_suspend(struct __source *object) {
    if (!__is_queue(object)) {
        object->__running--;
        return;
    }
    if (__proving())
        ((struct __queue *)object)->__suspensions++;
    __suspend(object);
}

void dispatch_resume(struct __source *object) {
    struct __queue *queue = object;
    if (__is_queue(object)) {
        if (__proving() && queue->__suspensions-- <= 0)
            __trap();
        __resume(object);
        return;
    }
    long before = object->__running++;
    if (__proving() && before > 0)
        __trap();
    if (before == 0)
        object->__activated = 1;
    __arm_source(object);
}

void dispatch_activate(struct __source *object) {
    struct __queue *queue = object;
    if (!__is_queue(object)) {
        if (!__atomic_exchange_n(&object->__activated, 1, 0)) {
            object->__running++;
            __arm_source(object);
        }
    } else if (queue->__inactive) {
        queue->__inactive = 0;
        __resume(object);
    }
}

void dispatch_set_target_queue(struct __source *object, dispatch_queue_t target) {
    struct __queue *queue = object;
    if (__proving() && queue->__keeps_target && !queue->__inactive)
        __trap();
    if (__is_queue(object))
        __retarget(object, target);
    else
        object->__queue = target;
}

void dispatch_retain(struct __source *object) { object->__now_retains++; }

// The last release stops a source, and runs no cancel handler. It traps if the object is suspended or inactive.
void dispatch_release(struct __source *object) {
    struct __queue *queue = object;
    if (__is_queue(object)) {
        if (__proving() && (queue->__suspensions || queue->__inactive))
            __trap();
    } else if (!object->__type) {
        if (__proving() && object->__now_retains-- <= 0)
            __trap(object);
    } else if (object->__now_retains-- <= 0) {
        if (__proving() && object->__running <= 0)
            __trap();
        if (!object->__stopped)
            object->__cancel_handler = 0;
        object->__stopped = 1;
    }
}

// Input and output. Each handler runs once, as the last call of its operation.

typedef void (^__io_handler)(long, void *, long);

void dispatch_read(long file, long length, dispatch_queue_t queue, void (^handler)(void *, long)) {
    __submit_later(queue, ^{ handler(__any(), __any()); });
}

void dispatch_write(long file, void *data, dispatch_queue_t queue, void (^handler)(void *, long)) {
    __submit_later(queue, ^{ handler(__any(), __any()); });
}

void dispatch_io_read(void *channel, long offset, long length, dispatch_queue_t queue, __io_handler handler) {
    __submit_later(queue, ^{ handler(1, __any(), __any()); });
}

void dispatch_io_write(void *channel, long offset, void *data, dispatch_queue_t queue, __io_handler handler) {
    __submit_later(queue, ^{ handler(1, __any(), __any()); });
}

void *dispatch_io_create(long type, long file, dispatch_queue_t queue, void (^cleanup)(long)) {
    __submit_later(queue, ^{ cleanup(__any()); });
    return __any();
}

