// expect: deadlock
// why: The job is skipped for a small load, but the wait is not.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

static double measure(void) { return (double)rand() / RAND_MAX; }

int main(void) {
    double load = measure();
    dispatch_semaphore_t rebalanced = dispatch_semaphore_create(0);
    if (load > 0.75)
        dispatch_async(dispatch_get_global_queue(0, 0), ^{ dispatch_semaphore_signal(rebalanced); });
    puts("serving");
    if (load >= 0)
        dispatch_semaphore_wait(rebalanced, DISPATCH_TIME_FOREVER); // <- here
    return 0;
}
