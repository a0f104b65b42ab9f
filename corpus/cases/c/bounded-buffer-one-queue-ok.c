// expect: safe
// why: The consumer has a queue of its own.
#include <dispatch/dispatch.h>
#include <stdio.h>

#define SLOTS 4
#define ITEMS 64

static dispatch_semaphore_t free_slots, filled_slots;
static int ring[SLOTS];

static void produce(void *unused) {
    for (int item = 0; item < ITEMS; item++) {
        dispatch_semaphore_wait(free_slots, DISPATCH_TIME_FOREVER);
        ring[item % SLOTS] = item;
        dispatch_semaphore_signal(filled_slots);
    }
}

static void consume(void *unused) {
    for (int item = 0; item < ITEMS; item++) {
        dispatch_semaphore_wait(filled_slots, DISPATCH_TIME_FOREVER);
        printf("%d\n", ring[item % SLOTS]);
        dispatch_semaphore_signal(free_slots);
    }
}

int main(void) {
    free_slots = dispatch_semaphore_create(SLOTS);
    filled_slots = dispatch_semaphore_create(0);
    dispatch_queue_t input = dispatch_queue_create("input", NULL);
    dispatch_queue_t output = dispatch_queue_create("output", NULL);
    dispatch_group_t both = dispatch_group_create();
    dispatch_group_async_f(both, input, NULL, produce);
    dispatch_group_async_f(both, output, NULL, consume);
    dispatch_group_wait(both, DISPATCH_TIME_FOREVER);
    return 0;
}
