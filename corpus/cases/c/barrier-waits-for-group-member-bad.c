// expect: deadlock
// why: A reader waits for a group whose member was submitted after a barrier.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t table = dispatch_queue_create("table", DISPATCH_QUEUE_CONCURRENT);
    dispatch_group_t indexing = dispatch_group_create();
    dispatch_group_enter(indexing);
    dispatch_block_t index = ^{ dispatch_group_leave(indexing); };
    dispatch_async(table, ^{ dispatch_group_wait(indexing, DISPATCH_TIME_FOREVER); }); // <- here
    dispatch_barrier_async(table, ^{ puts("compacted"); });
    dispatch_async(table, index);
    dispatch_sync(table, ^{ puts("read"); });
    return 0;
}
