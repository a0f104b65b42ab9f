// expect: deadlock
// why: Each of two caches evicts into the other while it holds its own queue.
#include <dispatch/dispatch.h>

struct cache {
    dispatch_queue_t queue;
    struct cache *overflow;
    int used, limit;
};

static void put(struct cache *cache, int hops) {
    dispatch_sync(cache->queue, ^{ // <- here
        if (cache->used < cache->limit) {
            cache->used++;
        } else if (hops > 0) {
            put(cache->overflow, hops - 1);
        }
    });
}

static struct cache hot, cold = {.overflow = &hot, .limit = 2};

int main(void) {
    hot = (struct cache){.queue = dispatch_queue_create("hot", NULL), .overflow = &cold, .limit = 1};
    cold.queue = dispatch_queue_create("cold", NULL);
    dispatch_apply(8, dispatch_get_global_queue(0, 0), ^(size_t i) { put(i % 2 ? &hot : &cold, 1); });
    return 0;
}
