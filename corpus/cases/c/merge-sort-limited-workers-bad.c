// expect: deadlock
// why: Each level keeps its permit while it waits for halves that need permits.
#include <dispatch/dispatch.h>

static dispatch_semaphore_t permits;

static void sort(int *values, int count) {
    if (count < 2) return;
    int half = count / 2;
    dispatch_group_t left = dispatch_group_create();
    dispatch_time_t patience = DISPATCH_TIME_FOREVER;
    if (dispatch_semaphore_wait(permits, patience) == 0) { // <- here
        dispatch_group_async(left, dispatch_get_global_queue(0, 0), ^{
            sort(values, half);
            dispatch_semaphore_signal(permits);
        });
    } else {
        sort(values, half);
    }
    sort(values + half, count - half);
    dispatch_group_wait(left, DISPATCH_TIME_FOREVER); // <- here
}

int main(void) {
    static int values[16];
    permits = dispatch_semaphore_create(2);
    sort(values, 16);
    return 0;
}
