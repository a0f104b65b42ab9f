// expect: safe
// why: Every iteration takes them in one order.
#include <dispatch/dispatch.h>

static dispatch_semaphore_t rows, columns;
static int sums[2];

static void with_both(dispatch_semaphore_t first, dispatch_semaphore_t second, int *sum) {
    dispatch_semaphore_wait(first, DISPATCH_TIME_FOREVER);
    dispatch_semaphore_wait(second, DISPATCH_TIME_FOREVER);
    ++*sum;
    dispatch_semaphore_signal(second);
    dispatch_semaphore_signal(first);
}

int main(void) {
    rows = dispatch_semaphore_create(1);
    columns = dispatch_semaphore_create(1);
    dispatch_apply(1000, DISPATCH_APPLY_AUTO, ^(size_t cell) {
        if (cell & 1)
            with_both(rows, columns, &sums[0]);
        else
            with_both(rows, columns, &sums[1]);
    });
    return 0;
}
