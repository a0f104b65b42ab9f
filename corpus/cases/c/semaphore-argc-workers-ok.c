// expect: safe
// why: The main thread waits once for each worker.
#include <dispatch/dispatch.h>
#include <stdlib.h>

int main(int argc, char *argv[]) {
    int workers = argc > 1 ? atoi(argv[1]) : 4;
    dispatch_semaphore_t done = dispatch_semaphore_create(0);
    dispatch_queue_t pool = dispatch_get_global_queue(DISPATCH_QUEUE_PRIORITY_DEFAULT, 0);
    for (int i = 0; i < workers; i++)
        dispatch_async(pool, ^{ dispatch_semaphore_signal(done); });
    for (int i = 0; i < workers; i++)
        dispatch_semaphore_wait(done, DISPATCH_TIME_FOREVER);
    return 0;
}
