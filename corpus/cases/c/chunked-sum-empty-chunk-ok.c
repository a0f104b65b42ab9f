// expect: safe
// why: The group is entered only for chunks that are submitted.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

static long sum_chunks(const int *values, size_t count, size_t chunks) {
    dispatch_group_t group = dispatch_group_create();
    long *partial = calloc(chunks, sizeof *partial);
    size_t size = (count + chunks - 1) / chunks;
    for (size_t chunk = 0; chunk < chunks; chunk++) {
        size_t begin = chunk * size, end = begin + size < count ? begin + size : count;
        if (begin >= end) continue;
        dispatch_group_enter(group);
        dispatch_async(dispatch_get_global_queue(QOS_CLASS_DEFAULT, 0), ^{
            for (size_t i = begin; i < end; i++) partial[chunk] += values[i];
            dispatch_group_leave(group);
        });
    }
    dispatch_group_wait(group, DISPATCH_TIME_FOREVER);
    long total = 0;
    while (chunks--) total += partial[chunks];
    free(partial);
    return total;
}

int main(void) {
    static int values[4096];
    printf("%ld\n", sum_chunks(values, 4096, 4));
    printf("%ld\n", sum_chunks(values, 9, 4));
    return 0;
}
