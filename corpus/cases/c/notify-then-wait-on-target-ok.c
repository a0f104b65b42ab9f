// expect: safe
// why: The two queues have no common target.
#include <dispatch/dispatch.h>

int main(void) {
    dispatch_queue_t subsystem = dispatch_queue_create("subsystem", NULL);
    dispatch_queue_t control = dispatch_queue_create_with_target("control", NULL, subsystem);
    dispatch_queue_t events = dispatch_queue_create("events", NULL);
    dispatch_semaphore_t announced = dispatch_semaphore_create(0);
    dispatch_sync(control, ^{
        dispatch_group_t nothing = dispatch_group_create();
        dispatch_group_notify(nothing, events, ^{ dispatch_semaphore_signal(announced); });
        dispatch_semaphore_wait(announced, DISPATCH_TIME_FOREVER);
    });
    return 0;
}
