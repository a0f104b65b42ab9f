// expect: safe
// why: The handler only cancels, without waiting.
#include <Block.h>
#include <dispatch/dispatch.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    dispatch_queue_t queue;
    dispatch_source_t timer;
    dispatch_group_t stopped;
    int ticks;
} ticker_t;

// Returns once the last tick has finished. Call from any thread of your own.
void ticker_stop(ticker_t *t) {
    dispatch_source_cancel(t->timer);
    dispatch_group_wait(t->stopped, DISPATCH_TIME_FOREVER);
}

static void on_tick(ticker_t *t, int limit) {
    printf("tick %d\n", ++t->ticks);
    if (t->ticks >= limit) {
        dispatch_source_cancel(t->timer);
    }
}

ticker_t *ticker_start(int limit) {
    ticker_t *t = calloc(1, sizeof *t);
    if (!t) {
        return NULL;
    }
    t->queue = dispatch_queue_create("com.example.ticker", DISPATCH_QUEUE_SERIAL);
    t->stopped = dispatch_group_create();
    dispatch_group_enter(t->stopped);
    t->timer = dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, t->queue);
    dispatch_source_set_timer(t->timer, DISPATCH_TIME_NOW, NSEC_PER_SEC, 0);
    dispatch_source_set_event_handler(t->timer, ^{
        on_tick(t, limit);
    });
    dispatch_source_set_cancel_handler(t->timer, ^{
        dispatch_group_leave(t->stopped);
    });
    dispatch_resume(t->timer);
    return t;
}
