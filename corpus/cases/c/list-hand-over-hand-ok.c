// expect: safe
// why: The reverse walk visits one node at a time.
#include <dispatch/dispatch.h>
#include <stdlib.h>

struct node {
    dispatch_queue_t queue;
    struct node *next, *previous;
    int value;
};

static struct node *append(struct node *tail, int value) {
    struct node *node = calloc(1, sizeof *node);
    node->queue = dispatch_queue_create("node", DISPATCH_QUEUE_SERIAL);
    node->value = value;
    node->previous = tail;
    if (tail) tail->next = node;
    return node;
}

static void push_forward(struct node *node) {
    if (!node) return;
    dispatch_sync(node->queue, ^{
        node->value++;
        push_forward(node->next);
    });
}

static void push_back(struct node *node) {
    if (!node) return;
    dispatch_sync(node->queue, ^{
        node->value--;
    });
    push_back(node->previous);
}

int main(void) {
    struct node *head = append(NULL, 0), *tail = head;
    for (int i = 1; i < 4; i++) tail = append(tail, i);
    dispatch_group_t walkers = dispatch_group_create();
    dispatch_queue_t pool = dispatch_get_global_queue(0, 0);
    dispatch_group_async(walkers, pool, ^{ push_forward(head); });
    dispatch_group_async(walkers, pool, ^{ push_back(tail); });
    dispatch_group_wait(walkers, DISPATCH_TIME_FOREVER);
    return 0;
}
