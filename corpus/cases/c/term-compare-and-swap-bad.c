// expect: non-termination
// why: The expected value is never read again, so the loser of the race fails for ever.
#include <dispatch/dispatch.h>
#include <stdio.h>

static int total;

static void add(int amount) {
    int seen = total;
    while (!__sync_bool_compare_and_swap(&total, seen, seen + amount)) { // <- here
    }
}

int main(void) {
    dispatch_group_t adders = dispatch_group_create();
    dispatch_group_async(adders, dispatch_get_global_queue(0, 0), ^{ add(1); });
    dispatch_group_async(adders, dispatch_get_global_queue(0, 0), ^{ add(2); });
    dispatch_group_wait(adders, DISPATCH_TIME_FOREVER);
    printf("%d\n", total);
    return 0;
}
