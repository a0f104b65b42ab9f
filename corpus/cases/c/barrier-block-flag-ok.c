// expect: safe
// why: The block is made with no flag.
#include <dispatch/dispatch.h>
#include <stdio.h>

int main(void) {
    dispatch_queue_t cache = dispatch_queue_create("cache", DISPATCH_QUEUE_CONCURRENT);
    dispatch_block_t refresh = dispatch_block_create(DISPATCH_BLOCK_INHERIT_QOS_CLASS, ^{
        puts("refreshing");
    });
    dispatch_apply(2, cache, ^(size_t reader) {
        if (reader == 1)
            dispatch_sync(cache, refresh);
    });
    return 0;
}
