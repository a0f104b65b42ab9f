// expect: deadlock
// why: One job of a thousand returns before it leaves the group.
#include <dispatch/dispatch.h>
#include <stdio.h>

enum { JOBS = 1000 };

static dispatch_group_t pending;
static long total;

static void finish(int job) {
    if (job % 250 == 249) {
        printf("checkpoint %d\n", job);
        return;
    }
    dispatch_group_leave(pending);
}

int main(void) {
    pending = dispatch_group_create();
    dispatch_queue_t tally = dispatch_queue_create("tally", NULL);
    for (int job = 0; job < JOBS; job++) {
        dispatch_group_enter(pending);
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            dispatch_sync(tally, ^{ total += job; });
            finish(job);
        });
    }
    dispatch_group_wait(pending, DISPATCH_TIME_FOREVER); // <- here
    printf("%ld\n", total);
    return 0;
}
