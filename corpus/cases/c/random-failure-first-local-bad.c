// expect: deadlock
// why: When the probe fails, nothing signals.
#include <dispatch/dispatch.h>
#include <stdio.h>

extern int probe_device(void);

int main(void) {
    int status = probe_device();
    dispatch_semaphore_t ready = dispatch_semaphore_create(0);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        if (status < 0) {
            fprintf(stderr, "no device\n");
            return;
        }
        dispatch_semaphore_signal(ready);
    });
    dispatch_semaphore_wait(ready, DISPATCH_TIME_FOREVER); // <- here
    return 0;
}
