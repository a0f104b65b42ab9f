// expect: deadlock
// why: A child's item is an ordinary item of its concurrent target, so a barrier on the target waits for it.
#include <dispatch/dispatch.h>

int main(void) {
    dispatch_queue_t store = dispatch_queue_create("store", DISPATCH_QUEUE_CONCURRENT);
    dispatch_queue_t session = dispatch_queue_create_with_target("session", DISPATCH_QUEUE_SERIAL, store);
    __block int version = 0;
    dispatch_barrier_sync(session, ^{
        dispatch_barrier_sync(store, ^{ version++; }); // <- here
    });
    return 0;
}
