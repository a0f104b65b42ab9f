// expect: deadlock
// why: Every tenth job keeps its slot, so the pool of four runs dry.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

static dispatch_semaphore_t slots;

static bool handle(int job) { return job % 10 != 9; }

int main(void) {
    slots = dispatch_semaphore_create(4);
    dispatch_queue_t workers = dispatch_queue_create("workers", DISPATCH_QUEUE_CONCURRENT);
    for (int job = 0; job < 100; job++) {
        dispatch_semaphore_wait(slots, DISPATCH_TIME_FOREVER); // <- here
        dispatch_async(workers, ^{
            if (!handle(job)) {
                fprintf(stderr, "job %d failed\n", job);
                return;
            }
            dispatch_semaphore_signal(slots);
        });
    }
    dispatch_barrier_sync(workers, ^{ puts("done"); });
    return 0;
}
