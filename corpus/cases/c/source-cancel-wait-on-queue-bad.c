// expect: deadlock
// why: The timer is stopped from its own queue, and the cancel handler that ends the wait is queued behind it.
#include <dispatch/dispatch.h>
#include <stdlib.h>

struct ticker {
    dispatch_queue_t queue;
    dispatch_source_t timer;
    dispatch_semaphore_t stopped;
    int ticks;
};

static void ticker_start(struct ticker *t) {
    t->queue = dispatch_queue_create("ticker", NULL);
    t->stopped = dispatch_semaphore_create(0);
    t->timer = dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, t->queue);
    dispatch_source_set_timer(t->timer, dispatch_time(DISPATCH_TIME_NOW, 0), NSEC_PER_MSEC, 0);
    dispatch_source_set_event_handler(t->timer, ^{ t->ticks++; });
    dispatch_source_set_cancel_handler(t->timer, ^{ dispatch_semaphore_signal(t->stopped); });
    dispatch_resume(t->timer);
}

static void ticker_stop(struct ticker *t) {
    dispatch_source_cancel(t->timer);
    dispatch_semaphore_wait(t->stopped, DISPATCH_TIME_FOREVER); // <- here
}

int main(void) {
    struct ticker *t = calloc(1, sizeof *t);
    ticker_start(t);
    dispatch_sync(t->queue, ^{ ticker_stop(t); });
    return 0;
}
