// expect: non-termination
// why: Each block takes one semaphore, finds the other taken, gives its own back and is submitted again.
#include <dispatch/dispatch.h>

static dispatch_group_t work;

static void use_both(dispatch_semaphore_t first, dispatch_semaphore_t second) {
    dispatch_semaphore_wait(first, DISPATCH_TIME_FOREVER);
    if (dispatch_semaphore_wait(second, DISPATCH_TIME_NOW) != 0) {
        dispatch_semaphore_signal(first);
        dispatch_group_async(work, dispatch_get_global_queue(0, 0), ^{ use_both(first, second); }); // <- here
        return;
    }
    dispatch_semaphore_signal(second);
    dispatch_semaphore_signal(first);
}

int main(void) {
    dispatch_semaphore_t disk = dispatch_semaphore_create(1), tape = dispatch_semaphore_create(1);
    work = dispatch_group_create();
    dispatch_group_async(work, dispatch_get_global_queue(0, 0), ^{ use_both(disk, tape); });
    dispatch_group_async(work, dispatch_get_global_queue(0, 0), ^{ use_both(tape, disk); });
    dispatch_group_wait(work, DISPATCH_TIME_FOREVER);
    return 0;
}
