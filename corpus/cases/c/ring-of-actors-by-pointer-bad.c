// expect: deadlock
// why: Each actor in a ring of four asks the next synchronously from its own queue.
#include <dispatch/dispatch.h>
#include <stdlib.h>

struct actor {
    dispatch_queue_t mailbox;
    struct actor *next;
    unsigned id : 4;
    unsigned is_last : 1;
};

static void ask(struct actor *actor, int hops) {
    if (hops == 0)
        return;
    dispatch_sync(actor->next->mailbox, ^{ ask(actor->next, hops - 1); }); // <- here
}

int main(void) {
    const size_t count = 4;
    struct actor *ring = calloc(count, sizeof(*ring));
    if (!ring)
        return 1;
    for (size_t i = 0; i < count; ++i)
        ring[i] = (struct actor){dispatch_queue_create("actor", NULL), &ring[(i + 1) % count], i, i == count - 1};
    dispatch_sync(ring->mailbox, ^{ ask(ring, 10); });
    free(ring);
    return 0;
}
