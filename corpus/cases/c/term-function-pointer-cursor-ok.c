// expect: safe
// why: The cursor moves over every slot.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

struct sweep {
    dispatch_queue_t queue;
    int cursor;
};

static const int slots[] = { 4, 0, 7 };

static void step(void *context) {
    struct sweep *sweep = context;
    if (sweep->cursor >= 3)
        exit(0);
    printf("%d\n", slots[sweep->cursor++]);
    dispatch_async_f(sweep->queue, sweep, step);
}

int main(void) {
    struct sweep *sweep = calloc(1, sizeof *sweep);
    sweep->queue = dispatch_queue_create("sweep", DISPATCH_QUEUE_SERIAL);
    dispatch_async_f(sweep->queue, sweep, step);
    dispatch_main();
}
