// expect: safe
// why: The list is taken on the queue and drained off it.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <Block.h>
#include <sys/queue.h>

struct deferred {
    dispatch_block_t work;
    struct deferred *next;
};

static dispatch_queue_t state;
static struct deferred *head, **tail = &head;

static void defer(dispatch_block_t work) {
    struct deferred *item = malloc(sizeof *item);
    item->work = Block_copy(work);
    item->next = NULL;
    dispatch_sync(state, ^{
        *tail = item;
        tail = &item->next;
    });
}

static void run_all(struct deferred *item) {
    for (struct deferred *next; item != NULL; item = next) {
        next = item->next;
        item->work();
        Block_release(item->work);
        free(item);
    }
}

static void drain(void) {
    __block struct deferred *taken;
    dispatch_sync(state, ^{
        taken = head;
        head = NULL;
        tail = &head;
    });
    run_all(taken);
}

int main(void) {
    state = dispatch_queue_create("state", NULL);
    defer(^{ puts("first"); });
    defer(^{ defer(^{ puts("later"); }); });
    drain();
    drain();
    return 0;
}
