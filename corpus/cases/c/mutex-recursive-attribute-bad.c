// expect: deadlock
// why: The mutex is left with default attributes, and the nested call locks it again.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdio.h>

struct registry {
    pthread_mutex_t lock;
    int size;
};

static void registry_init(struct registry *r) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutex_init(&r->lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
    r->size = 0;
}

static int registry_size(struct registry *r) {
    pthread_mutex_lock(&r->lock); // <- here
    int size = r->size;
    pthread_mutex_unlock(&r->lock);
    return size;
}

int main(void) {
    struct registry registry, *r = &registry;
    registry_init(r);
    dispatch_queue_t log = dispatch_queue_create("log", NULL);
    pthread_mutex_lock(&r->lock);
    dispatch_sync(log, ^{ printf("%d\n", registry_size(r)); });
    pthread_mutex_unlock(&r->lock);
    return 0;
}
