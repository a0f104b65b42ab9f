// expect: safe
// why: Both paths activate the queue.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t make_queue(bool background) {
    dispatch_queue_attr_t attributes = dispatch_queue_attr_make_initially_inactive(DISPATCH_QUEUE_SERIAL);
    dispatch_queue_t queue = dispatch_queue_create("worker", attributes);
    if (background) {
        dispatch_set_target_queue(queue, dispatch_get_global_queue(DISPATCH_QUEUE_PRIORITY_BACKGROUND, 0));
    }
    dispatch_activate(queue);
    return queue;
}

int main(int argc, char **argv) {
    dispatch_queue_t queue = make_queue(argc > 1 && strcmp(argv[1], "-b") == 0);
    dispatch_async(queue, ^{ puts("working"); });
    dispatch_sync(queue, ^{ puts("done"); });
    return 0;
}
