// expect: deadlock
// why: The comparator runs inside the queue and reads the order through it.
#include <dispatch/dispatch.h>

static dispatch_queue_t settings;
static int descending, scores[] = {3, 1, 2};

static int compare(const void *a, const void *b) {
    __block int flip;
    dispatch_sync(settings, ^{ flip = descending; }); // <- here
    return (*(const int *)a - *(const int *)b) * (flip ? -1 : 1);
}

int main(void) {
    settings = dispatch_queue_create("settings", NULL);
    dispatch_sync(settings, ^{
        descending = 1;
        qsort(scores, 3, sizeof scores[0], compare);
    });
    return scores[0];
}
