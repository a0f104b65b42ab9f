// expect: safe
// why: The setter is queued first.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool configured;

int main(void) {
    dispatch_queue_t setup = dispatch_queue_create("setup", DISPATCH_QUEUE_SERIAL);
    dispatch_group_t work = dispatch_group_create();
    dispatch_async(setup, ^{ atomic_store(&configured, true); });
    dispatch_group_async(work, setup, ^{
        while (!atomic_load(&configured))
            usleep(1000);
    });
    dispatch_group_wait(work, DISPATCH_TIME_FOREVER);
    return 0;
}
