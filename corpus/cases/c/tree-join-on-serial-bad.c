// expect: deadlock
// why: A tree node waits for its children on the serial queue that they need.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

struct tree {
    struct tree *left, *right;
    int weight;
};

static dispatch_queue_t workers;

static struct tree *grow(int depth) {
    if (depth == 0) return NULL;
    struct tree *tree = malloc(sizeof *tree);
    *tree = (struct tree){.left = grow(depth - 1), .right = grow(depth - 1), .weight = depth};
    return tree;
}

static int weigh(struct tree *tree) {
    if (tree == NULL) return 0;
    __block int left = 0, right = 0;
    dispatch_group_t children = dispatch_group_create();
    dispatch_group_async(children, workers, ^{ left = weigh(tree->left); });
    dispatch_group_async(children, workers, ^{ right = weigh(tree->right); });
    dispatch_group_wait(children, DISPATCH_TIME_FOREVER); // <- here
    dispatch_release(children);
    return tree->weight + left + right;
}

int main(void) {
    workers = dispatch_queue_create("workers", DISPATCH_QUEUE_SERIAL);
    printf("%d\n", weigh(grow(3)));
    return 0;
}
