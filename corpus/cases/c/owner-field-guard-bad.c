// expect: deadlock
// why: The owner is cleared by the inner call, so the next inner call syncs again.
#include <dispatch/dispatch.h>
#include <stdio.h>

struct monitor {
    dispatch_queue_t queue;
    const void *owner;
};

static void enter(struct monitor *m, const void *who, dispatch_block_t body) {
    if (m->owner == who) {
        body();
        m->owner = NULL;
        return;
    }
    dispatch_sync(m->queue, ^{ // <- here
        m->owner = who;
        body();
        m->owner = NULL;
    });
}

int main(void) {
    static struct monitor m;
    static char me;
    m.queue = dispatch_queue_create("monitor", NULL);
    enter(&m, &me, ^{
        for (int i = 0; i < 2; i++) enter(&m, &me, ^{ printf("%d\n", i); });
    });
    return 0;
}
