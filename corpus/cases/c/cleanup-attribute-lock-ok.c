// expect: safe
// why: The helper is called after the scope that holds the lock.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_semaphore_t table_lock;
static int entries;

static void release_lock(dispatch_semaphore_t *lock) { dispatch_semaphore_signal(*lock); }

#define SCOPED_LOCK(lock) \
    dispatch_semaphore_wait(lock, DISPATCH_TIME_FOREVER); \
    __attribute__((cleanup(release_lock))) dispatch_semaphore_t held = lock

static int count(void) {
    SCOPED_LOCK(table_lock);
    return entries;
}

static void add(void) {
    {
        SCOPED_LOCK(table_lock);
        entries++;
    }
    printf("%d\n", count());
}

int main(void) {
    table_lock = dispatch_semaphore_create(1);
    dispatch_apply(2, dispatch_get_global_queue(0, 0), ^(size_t i) { add(); });
    return 0;
}
