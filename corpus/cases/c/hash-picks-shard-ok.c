// expect: safe
// why: The rename runs inline when both names are in one shard.
#include <dispatch/dispatch.h>
#include <stdio.h>

#define SHARDS 4

static dispatch_queue_t shards[SHARDS];

static unsigned shard_of(const char *name) {
    unsigned hash = 5381;
    for (const char *c = name; *c; c++) hash = hash * 33 + (unsigned char)*c;
    return hash % SHARDS;
}

static void rename_key(const char *from, const char *to) {
    unsigned a = shard_of(from), b = shard_of(to);
    dispatch_sync(shards[a], ^{
        if (a == b) {
            printf("%s -> %s\n", from, to);
            return;
        }
        dispatch_sync(shards[b], ^{ printf("%s -> %s\n", from, to); });
    });
}

int main(void) {
    for (int i = 0; i < SHARDS; i++) shards[i] = dispatch_queue_create("shard", NULL);
    rename_key("cat", "cow");
    rename_key("ant", "ent");
    return 0;
}
