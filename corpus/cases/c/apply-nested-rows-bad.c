// expect: deadlock
// why: The inner apply goes to the serial queue that the outer one holds.
#include <dispatch/dispatch.h>

#define N 200

static float image[N][N];

static void for_each(size_t count, dispatch_queue_t queue, void (^body)(size_t)) {
    if (count == 1) body(0);
    else dispatch_apply(count, queue, body); // <- here
}

int main(void) {
    dispatch_queue_t rows = dispatch_queue_create("rows", NULL);
    dispatch_queue_t cells = rows;
    for_each(N, rows, ^(size_t y) {
        for_each(y + 1, cells, ^(size_t x) { image[y][x] = x * 0.5f; });
    });
    return 0;
}
