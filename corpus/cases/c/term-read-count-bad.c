// expect: non-termination
// why: Main waits for one more worker than it starts.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static atomic_int arrived;

int main(void) {
    int workers = 0;
    if (scanf("%d", &workers) != 1 || workers < 1)
        return 1;
    dispatch_apply(workers, dispatch_get_global_queue(0, 0), ^(size_t index) { atomic_fetch_add(&arrived, 1); });
    while (atomic_load(&arrived) <= workers) // <- here
        usleep(100);
    puts("all arrived");
    return 0;
}
