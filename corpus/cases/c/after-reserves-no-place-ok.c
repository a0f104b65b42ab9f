// expect: safe
// why: The delayed block runs on another queue.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t jobs = dispatch_queue_create("jobs", NULL);
    dispatch_semaphore_t warmed = dispatch_semaphore_create(0);
    dispatch_time_t soon = dispatch_time(DISPATCH_TIME_NOW, 100 * NSEC_PER_MSEC);
    dispatch_after(soon, dispatch_get_global_queue(0, 0), ^{ dispatch_semaphore_signal(warmed); });
    dispatch_async(jobs, ^{ dispatch_semaphore_wait(warmed, DISPATCH_TIME_FOREVER); });
    dispatch_async_and_wait(jobs, ^{ puts("done"); });
    return 0;
}
