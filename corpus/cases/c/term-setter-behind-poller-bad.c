// expect: non-termination
// why: The block that sets the flag is queued behind the block that waits for it.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool configured;

int main(void) {
    dispatch_queue_t setup = dispatch_queue_create("setup", DISPATCH_QUEUE_SERIAL);
    dispatch_group_t work = dispatch_group_create();
    dispatch_group_async(work, setup, ^{
        while (!atomic_load(&configured)) // <- here
            usleep(1000);
    });
    dispatch_async(setup, ^{ atomic_store(&configured, true); });
    dispatch_group_wait(work, DISPATCH_TIME_FOREVER);
    return 0;
}
