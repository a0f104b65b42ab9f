// expect: safe
// why: The walk steps past every node.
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
        while (node) {
            if (node->dead) {
                node = node->next;
                continue;
            }
            puts("live");
            node = node->next;
        }
    });
    return 0;
}
