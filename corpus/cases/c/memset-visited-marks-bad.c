// expect: deadlock
// why: The graph has a cycle, and the walk enters a node's queue that it already holds.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <string.h>

#define NODES 4

static dispatch_queue_t queue_of[NODES];
static const int successor[NODES] = {1, 2, 0, 2};

static void walk(int node, bool *on_way, int depth) {
    if (depth > NODES) return;
    on_way[node] = true;
    dispatch_sync(queue_of[node], ^{ walk(successor[node], on_way, depth + 1); }); // <- here
}

int main(void) {
    bool on_way[NODES];
    for (int i = 0; i < NODES; i++) queue_of[i] = dispatch_queue_create("node", NULL);
    for (int start = 0; start < NODES; start++) {
        memset(on_way, 0, sizeof(on_way));
        walk(start, on_way, 0);
    }
    return 0;
}
