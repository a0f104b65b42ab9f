// expect: deadlock
// why: The guard only asks whether it is on some shard and then syncs anyway onto its own.
#include <dispatch/dispatch.h>

typedef struct {
    dispatch_queue_t queue;
    int hits;
} shard_t;

static char shard_key;
static shard_t shards[2];

static void on_shard(shard_t *shard, void (^work)(void)) {
    if (dispatch_get_specific(&shard_key) == &shards[0])
        work();
    else
        dispatch_sync(shard->queue, work); // <- here
}

int main(void) {
    for (int i = 0; i < 2; i++) {
        shards[i].queue = dispatch_queue_create("shard", NULL);
        dispatch_queue_set_specific(shards[i].queue, &shard_key, &shards[i], NULL);
    }
    for (int i = 0; i < 2; i++) {
        shard_t *shard = shards + i;
        on_shard(shard, ^{ on_shard(shard, ^{ shard->hits++; }); });
    }
    return 0;
}
