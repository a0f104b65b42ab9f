// expect: safe
// why: The client greets first.
#include <dispatch/dispatch.h>
#include <stdbool.h>

struct endpoint {
    dispatch_semaphore_t inbox;
    struct endpoint *peer;
    bool speaks_first;
};

static void converse(void *context) {
    struct endpoint *self = context;
    for (int round = 0; round < 20; round++) {
        if (self->speaks_first) dispatch_semaphore_signal(self->peer->inbox);
        dispatch_semaphore_wait(self->inbox, DISPATCH_TIME_FOREVER);
        if (!self->speaks_first) dispatch_semaphore_signal(self->peer->inbox);
    }
}

int main(void) {
    struct endpoint ends[2];
    for (int i = 0; i < 2; i++) {
        ends[i].inbox = dispatch_semaphore_create(0);
        ends[i].peer = &ends[1 - i];
        ends[i].speaks_first = i == 0;
    }
    dispatch_group_t both = dispatch_group_create();
    dispatch_group_async_f(both, dispatch_queue_create("client", NULL), &ends[0], converse);
    dispatch_group_async_f(both, dispatch_queue_create("server", NULL), ends + 1, converse);
    dispatch_group_wait(both, DISPATCH_TIME_FOREVER);
    return 0;
}
