// expect: safe
// why: The listeners run after the read lock is released.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdio.h>

typedef void (*listener)(int key);

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static listener listeners[4];
static int listener_count, values[8];

static void store(int key, int value) {
    pthread_rwlock_wrlock(&lock);
    values[key] = value;
    pthread_rwlock_unlock(&lock);
}

static void log_miss(int key) { printf("miss %d\n", key); }
static void fill_default(int key) { store(key, 1); }

static int lookup(int key) {
    pthread_rwlock_rdlock(&lock);
    int value = values[key];
    pthread_rwlock_unlock(&lock);
    if (value == 0)
        for (int i = 0; i < listener_count; i++) listeners[i](key);
    return value;
}

int main(void) {
    listeners[listener_count++] = log_miss;
    listeners[listener_count++] = fill_default;
    dispatch_sync(dispatch_get_global_queue(0, 0), ^{ lookup(3); });
    return 0;
}
