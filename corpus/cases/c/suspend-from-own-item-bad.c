// expect: deadlock
// why: The item suspends its queue and leaves the resume to a later item of that queue.
#include <dispatch/dispatch.h>

struct throttle {
    dispatch_queue_t queue;
    int budget;
};

static void refill(void *context) {
    struct throttle *t = context;
    t->budget = 2;
    dispatch_resume(t->queue);
}

static void spend(void *context) {
    struct throttle *t = context;
    if (--t->budget > 0) return;
    dispatch_suspend(t->queue);
    dispatch_after_f(dispatch_time(DISPATCH_TIME_NOW, 1000000), t->queue, t, refill);
}

int main(void) {
    static struct throttle t = {NULL, 2};
    t.queue = dispatch_queue_create("throttle", NULL);
    for (int i = 0; i < 5; i++) dispatch_sync_f(t.queue, &t, spend); // <- here
    return 0;
}
