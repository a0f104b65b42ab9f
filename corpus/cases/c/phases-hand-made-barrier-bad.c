// expect: deadlock
// why: Four workers meet at a barrier, but the throttle lets only three of them start.
#include <dispatch/dispatch.h>
#include <stdatomic.h>

enum { WORKERS = 4 };

static atomic_int arrived;
static dispatch_semaphore_t turnstile, throttle;

static void meet(void) {
    if (atomic_fetch_add_explicit(&arrived, 1, memory_order_acq_rel) + 1 == WORKERS) {
        for (int i = 1; i < WORKERS; i++)
            dispatch_semaphore_signal(turnstile);
    } else {
        dispatch_semaphore_wait(turnstile, DISPATCH_TIME_FOREVER); // <- here
    }
}

int main(void) {
    turnstile = dispatch_semaphore_create(0);
    throttle = dispatch_semaphore_create(WORKERS - 1);
    dispatch_group_t all = dispatch_group_create();
    for (int i = 0; i < WORKERS; i++) {
        dispatch_semaphore_wait(throttle, DISPATCH_TIME_FOREVER); // <- here
        dispatch_group_async(all, dispatch_get_global_queue(0, 0), ^{
            meet();
            dispatch_semaphore_signal(throttle);
        });
    }
    dispatch_group_wait(all, DISPATCH_TIME_FOREVER);
    return 0;
}
