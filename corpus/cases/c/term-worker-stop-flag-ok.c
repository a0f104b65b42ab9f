// expect: safe
// why: Main sets the flag that the worker tests.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

struct worker {
    dispatch_queue_t queue;
    atomic_bool stop, stopped;
};

static void serve(void *context) {
    struct worker *worker = context;
    for (;;) {
        if (atomic_load(&worker->stop))
            break;
        usleep(100);
    }
    atomic_store(&worker->stopped, true);
}

int main(void) {
    static struct worker worker;
    worker.queue = dispatch_queue_create("worker", DISPATCH_QUEUE_SERIAL);
    dispatch_async_f(worker.queue, &worker, serve);
    atomic_store(&worker.stop, true);
    dispatch_sync(worker.queue, ^{ puts("drained"); });
    return 0;
}
