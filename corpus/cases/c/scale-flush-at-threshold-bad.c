// expect: deadlock
// why: The hundredth record flushes from inside the log's queue.
#include <dispatch/dispatch.h>

#define BATCH 100

struct log {
    dispatch_queue_t queue;
    int buffered;
};

static void flush_locked(struct log *log) { log->buffered = 0; }

static void flush(struct log *log) {
    dispatch_sync(log->queue, ^{ flush_locked(log); }); // <- here
}

static void record(struct log *log) {
    dispatch_async(log->queue, ^{
        if (++log->buffered >= BATCH) flush(log); // <- here
    });
}

int main(void) {
    static struct log log;
    log.queue = dispatch_queue_create("log", NULL);
    dispatch_apply(500, dispatch_get_global_queue(0, 0), ^(size_t i) { record(&log); });
    flush(&log);
    return 0;
}
