// expect: safe
// why: The count falls first.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_semaphore_t count_lock, write_lock;
static int readers, data;

static void read_begin(void) {
    dispatch_semaphore_wait(count_lock, DISPATCH_TIME_FOREVER);
    if (++readers == 1)
        dispatch_semaphore_wait(write_lock, DISPATCH_TIME_FOREVER);
    dispatch_semaphore_signal(count_lock);
}

static void read_end(void) {
    dispatch_semaphore_wait(count_lock, DISPATCH_TIME_FOREVER);
    if (--readers == 0)
        dispatch_semaphore_signal(write_lock);
    dispatch_semaphore_signal(count_lock);
}

int main(void) {
    count_lock = dispatch_semaphore_create(1);
    write_lock = dispatch_semaphore_create(1);
    dispatch_apply(6, dispatch_get_global_queue(0, 0), ^(size_t i) {
        if (i % 3 == 2) {
            dispatch_semaphore_wait(write_lock, DISPATCH_TIME_FOREVER);
            data++;
            dispatch_semaphore_signal(write_lock);
        } else {
            read_begin();
            printf("%d\n", data);
            read_end();
        }
    });
    return 0;
}
