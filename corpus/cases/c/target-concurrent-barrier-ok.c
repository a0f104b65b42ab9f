// expect: safe
// why: An ordinary sync on the concurrent target proceeds.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t store = dispatch_queue_create("store", DISPATCH_QUEUE_CONCURRENT);
    dispatch_queue_t session = dispatch_queue_create_with_target("session", DISPATCH_QUEUE_SERIAL, store);
    __block int version = 0;
    dispatch_barrier_sync(session, ^{
        dispatch_sync(store, ^{ printf("%d\n", version); });
    });
    return 0;
}
