// expect: safe
// why: The routes table has no way back.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

#define WORKERS 3

static dispatch_queue_t queues[WORKERS];
static const bool routes[WORKERS][WORKERS] = {
    {false, true, true},
    {false, false, false},
    {false, true, false},
};
static int inbox[WORKERS];

static void broadcast(int from) {
    for (int to = 0; to < WORKERS; to++) {
        if (!routes[from][to])
            continue;
        dispatch_sync(queues[to], ^{ inbox[to]++; });
    }
}

int main(void) {
    dispatch_group_t round = dispatch_group_create();
    for (int i = 0; i < WORKERS; i++) {
        char label[16];
        snprintf(label, sizeof label, "worker.%d", i);
        queues[i] = dispatch_queue_create(label, NULL);
    }
    for (int i = 0; i < WORKERS; i++)
        dispatch_group_async(round, queues[i], ^{ broadcast(i); });
    dispatch_group_wait(round, DISPATCH_TIME_FOREVER);
    return 0;
}
