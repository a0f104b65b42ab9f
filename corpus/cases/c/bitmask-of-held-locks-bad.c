// expect: deadlock
// why: The mask that says which locks are held misses one, so it is taken again.
#include <dispatch/dispatch.h>
#include <pthread.h>

enum { LOCK_A, LOCK_B, LOCK_C, LOCK_COUNT };

static pthread_mutex_t locks[LOCK_COUNT] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};

static uint32_t take(uint32_t held, uint32_t wanted) {
    for (int i = 0; i < LOCK_COUNT; i++) {
        if ((wanted & ~held) >> i & 1u) pthread_mutex_lock(locks + i); // <- here
    }
    return wanted;
}

static void drop(uint32_t held) {
    for (int i = LOCK_COUNT - 1; i >= 0; i--)
        if (held & (1u << i)) pthread_mutex_unlock(&locks[i]);
}

int main(void) {
    dispatch_apply(2, dispatch_get_global_queue(0, 0), ^(size_t unused) {
        uint32_t held = take(0, 0x1);
        held = take(held, 0x2);
        drop(take(held, 0x7));
    });
    return 0;
}
