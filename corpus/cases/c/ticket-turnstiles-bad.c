// expect: deadlock
// why: The tickets are handed out in an order that the serial queue does not run them in.
#include <dispatch/dispatch.h>
#include <stdio.h>

#define TICKETS 4

static dispatch_semaphore_t turn[TICKETS + 1];

int main(void) {
    for (int i = 0; i <= TICKETS; i++) turn[i] = dispatch_semaphore_create(0);
    dispatch_queue_t counter = dispatch_queue_create("counter", DISPATCH_QUEUE_SERIAL);
    static const int order[TICKETS] = {0, 2, 1, 3};
    for (int i = 0; i < TICKETS; i++) {
        const int ticket = order[i];
        dispatch_async(counter, ^{
            dispatch_semaphore_wait(turn[ticket], DISPATCH_TIME_FOREVER); // <- here
            printf("serving %d\n", ticket);
            dispatch_semaphore_signal(turn[ticket + 1]);
        });
    }
    dispatch_semaphore_signal(turn[0]);
    dispatch_semaphore_wait(turn[TICKETS], DISPATCH_TIME_FOREVER);
    return 0;
}
