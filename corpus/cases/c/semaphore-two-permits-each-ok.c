// expect: safe
// why: A gate lets one job collect its permits at a time.
#include <dispatch/dispatch.h>
#include <unistd.h>

static dispatch_semaphore_t buffers, gate;

static void take(int count) {
    dispatch_semaphore_wait(gate, DISPATCH_TIME_FOREVER);
    while (count-- > 0)
        dispatch_semaphore_wait(buffers, DISPATCH_TIME_FOREVER);
    dispatch_semaphore_signal(gate);
}

static void give(int count) {
    do
        dispatch_semaphore_signal(buffers);
    while (--count);
}

int main(void) {
    buffers = dispatch_semaphore_create(3);
    gate = dispatch_semaphore_create(1);
    dispatch_group_t jobs = dispatch_group_create();
    for (unsigned job = 0; job != 3; ++job) {
        dispatch_group_async(jobs, dispatch_get_global_queue(0, 0), ^{
            take(2);
            usleep(1000);
            give(2);
        });
    }
    dispatch_group_wait(jobs, DISPATCH_TIME_FOREVER);
    return 0;
}
