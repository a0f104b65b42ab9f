// expect: non-termination
// why: A node that is marked dead is never stepped past, while the walk holds the queue.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

struct node {
    bool dead;
    struct node *next;
};

static struct node third, second = { true, &third }, first = { false, &second };

int main(void) {
    dispatch_queue_t list = dispatch_queue_create("list", DISPATCH_QUEUE_SERIAL);
    dispatch_sync(list, ^{
        struct node *node = &first;
        while (node) { // <- here
            if (node->dead) {
                continue;
            }
            puts("live");
            node = node->next;
        }
    });
    return 0;
}
