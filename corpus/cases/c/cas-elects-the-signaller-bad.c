// expect: deadlock
// why: The loser of the compare-and-swap waits for a winner that signals only when a flag is set.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

static _Atomic(int) state;
static dispatch_semaphore_t built;
static bool has_waiter;

static void build_once(void) {
    int expected = 0;
    if (atomic_compare_exchange_strong(&state, &expected, 1)) {
        usleep(100);
        if (has_waiter) dispatch_semaphore_signal(built);
        return;
    }
    has_waiter = true;
    dispatch_semaphore_wait(built, DISPATCH_TIME_FOREVER); // <- here
    dispatch_semaphore_signal(built);
}

int main(void) {
    built = dispatch_semaphore_create(0);
    dispatch_group_t users = dispatch_group_create();
    for (int i = 0; i < 8; i++) dispatch_group_async(users, dispatch_get_global_queue(0, 0), ^{ build_once(); });
    dispatch_group_wait(users, DISPATCH_TIME_FOREVER);
    return 0;
}
