// expect: deadlock
// why: Before dispatch_main the main thread waits for a worker that syncs onto the main queue.
#include <dispatch/dispatch.h>
#include <stdlib.h>

static int progress;

static void report(void *amount) { progress += *(int *)amount; }

static void work(void *unused) {
    for (int step = 1; step <= 3; step++)
        dispatch_sync_f(dispatch_get_main_queue(), &step, report); // <- here
}

int main(void) {
    dispatch_group_t job = dispatch_group_create();
    dispatch_group_async_f(job, dispatch_get_global_queue(0, 0), NULL, work);
    dispatch_group_wait(job, DISPATCH_TIME_FOREVER); // <- here
    dispatch_group_notify(job, dispatch_get_main_queue(), ^{ exit(progress == 6 ? 0 : 1); });
    dispatch_main();
}
