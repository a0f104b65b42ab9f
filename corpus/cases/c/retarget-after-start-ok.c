// expect: safe
// why: The worker is moved under a global queue.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

static void set_priority(dispatch_queue_t worker, dispatch_queue_t coordinator, bool urgent) {
    dispatch_set_target_queue(worker, urgent ? dispatch_get_global_queue(DISPATCH_QUEUE_PRIORITY_HIGH, 0) : coordinator);
}

int main(void) {
    dispatch_queue_t coordinator = dispatch_queue_create("coordinator", NULL);
    dispatch_queue_t worker = dispatch_queue_create("worker", NULL);
    dispatch_block_t poll = ^{
        dispatch_sync(worker, ^{ puts("alive"); });
    };
    dispatch_sync(coordinator, poll);
    set_priority(worker, coordinator, true);
    dispatch_sync(worker, ^{});
    dispatch_sync(coordinator, poll);
    return 0;
}
