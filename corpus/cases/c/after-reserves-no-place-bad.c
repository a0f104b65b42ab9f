// expect: deadlock
// why: The delayed signal is queued behind the waiter that was submitted after it.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t jobs = dispatch_queue_create("jobs", NULL);
    dispatch_semaphore_t warmed = dispatch_semaphore_create(0);
    dispatch_time_t soon = dispatch_time(DISPATCH_TIME_NOW, 100 * NSEC_PER_MSEC);
    dispatch_after(soon, jobs, ^{ dispatch_semaphore_signal(warmed); });
    dispatch_async(jobs, ^{ dispatch_semaphore_wait(warmed, DISPATCH_TIME_FOREVER); }); // <- here
    dispatch_async_and_wait(jobs, ^{ puts("done"); });
    return 0;
}
