// expect: safe
// why: The inner apply goes to a global queue.
#include <dispatch/dispatch.h>

#define N 200

static float image[N][N];

static void for_each(size_t count, dispatch_queue_t queue, void (^body)(size_t)) {
    if (count == 1) body(0);
    else dispatch_apply(count, queue, body);
}

int main(void) {
    dispatch_queue_t rows = dispatch_queue_create("rows", NULL);
    dispatch_queue_t cells = dispatch_get_global_queue(0, 0);
    for_each(N, rows, ^(size_t y) {
        for_each(y + 1, cells, ^(size_t x) { image[y][x] = x * 0.5f; });
    });
    return 0;
}
