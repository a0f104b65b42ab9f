// expect: deadlock
// why: Five diners each take their left fork first.
#include <dispatch/dispatch.h>
#include <stdio.h>

#define SEATS 5

static dispatch_semaphore_t forks[SEATS];

static void dine(void *context) {
    int seat = (int)(long)context;
    int first = seat, second = (seat + 1) % SEATS;
    for (int course = 0; course < 3; course++) {
        dispatch_semaphore_wait(forks[first], DISPATCH_TIME_FOREVER);
        dispatch_semaphore_wait(forks[second], DISPATCH_TIME_FOREVER); // <- here
        printf("%d eats\n", seat);
        dispatch_semaphore_signal(forks[second]);
        dispatch_semaphore_signal(forks[first]);
    }
}

int main(void) {
    dispatch_group_t table = dispatch_group_create();
    for (int seat = 0; seat < SEATS; seat++) forks[seat] = dispatch_semaphore_create(1);
    for (long seat = 0; seat < SEATS; seat++)
        dispatch_group_async_f(table, dispatch_get_global_queue(0, 0), (void *)seat, dine);
    dispatch_group_wait(table, DISPATCH_TIME_FOREVER);
    return 0;
}
