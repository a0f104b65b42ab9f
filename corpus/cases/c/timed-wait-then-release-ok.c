// expect: safe
// why: The gate is opened before the second wait.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_semaphore_t gate = dispatch_semaphore_create(0);
    dispatch_group_t work = dispatch_group_create();
    dispatch_group_async(work, dispatch_get_global_queue(0, 0), ^{
        dispatch_semaphore_wait(gate, DISPATCH_TIME_FOREVER);
    });
    long late = dispatch_group_wait(work, dispatch_walltime(NULL, 5 * NSEC_PER_MSEC));
    if (late) {
        fputs("still working\n", stderr);
        dispatch_semaphore_signal(gate);
        dispatch_group_wait(work, DISPATCH_TIME_FOREVER);
    }
    return 0;
}
