// expect: deadlock
// why: A wait that timed out is followed by an untimed one while the worker is held back by this task's gate.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_semaphore_t gate = dispatch_semaphore_create(0);
    dispatch_group_t work = dispatch_group_create();
    dispatch_group_async(work, dispatch_get_global_queue(0, 0), ^{
        dispatch_semaphore_wait(gate, DISPATCH_TIME_FOREVER); // <- here
    });
    long late = dispatch_group_wait(work, dispatch_walltime(NULL, 5 * NSEC_PER_MSEC));
    if (late) {
        fputs("still working\n", stderr);
        dispatch_group_wait(work, DISPATCH_TIME_FOREVER); // <- here
    }
    return 0;
}
