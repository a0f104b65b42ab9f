// expect: safe
// why: The merge is awaited from outside the source's queue.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t ui = dispatch_queue_create("ui", NULL);
    dispatch_semaphore_t drawn = dispatch_semaphore_create(0);
    dispatch_source_t dirty = dispatch_source_create(DISPATCH_SOURCE_TYPE_DATA_ADD, 0, 0, ui);
    dispatch_source_set_event_handler(dirty, ^{
        printf("%lu changes\n", dispatch_source_get_data(dirty));
        dispatch_semaphore_signal(drawn);
    });
    dispatch_activate(dirty);
    dispatch_block_t change = ^{
        dispatch_source_merge_data(dirty, 1);
        dispatch_semaphore_wait(drawn, DISPATCH_TIME_FOREVER);
    };
    change();
    change();
    return 0;
}
