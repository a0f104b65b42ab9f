// expect: deadlock
// why: One error path jumps past the unlock, and the next request waits for the mutex.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static int table[4];

static int insert(int slot, int value) {
    int status = -1;
    pthread_mutex_lock(&table_lock); // <- here
    if (slot < 0 || slot >= 4)
        goto unlock;
    if (table[slot] != 0)
        goto done;
    table[slot] = value;
    status = 0;
unlock:
    pthread_mutex_unlock(&table_lock);
done:
    return status;
}

int main(void) {
    dispatch_queue_t requests = dispatch_queue_create("requests", DISPATCH_QUEUE_CONCURRENT);
    int slots[] = {1, 7, 1, 2};
    for (int i = 0; i < 4; i++) {
        int slot = slots[i];
        dispatch_async(requests, ^{ insert(slot, i + 1); });
    }
    dispatch_barrier_sync(requests, ^{ puts("done"); });
    return 0;
}
