// expect: deadlock
// why: The first future needs the value of one that is queued behind it.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <Block.h>

typedef struct future {
    dispatch_group_t ready;
    int (^compute)(void);
    int value;
} future;

static future *future_new(int (^compute)(void)) {
    future *f = calloc(1, sizeof(future));
    f->ready = dispatch_group_create();
    f->compute = Block_copy(compute);
    dispatch_group_enter(f->ready);
    return f;
}

static void future_start(future *f, dispatch_queue_t queue) {
    dispatch_async(queue, ^{
        f->value = f->compute();
        dispatch_group_leave(f->ready);
    });
}

static int future_get(future *f) {
    dispatch_group_wait(f->ready, DISPATCH_TIME_FOREVER); // <- here
    return f->value;
}

int main(void) {
    dispatch_queue_t executor = dispatch_queue_create("executor", DISPATCH_QUEUE_SERIAL);
    future *width = future_new(^{ return 6; });
    future *area = future_new(^{ return future_get(width) * 7; });
    future_start(area, executor);
    future_start(width, executor);
    printf("%d\n", future_get(area));
    return 0;
}
