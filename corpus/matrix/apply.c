// The same product with fork and join: dispatch_apply runs a task for each cell, for a size that is read from input.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

static dispatch_queue_t counter_queue;
static int count;

static void increase(void) {
    count = count + 1;
}

static void one_cell(const double *a, const double *b, double *product, int size, int i, int j) {
    for (int k = 0; k < size; k++)
        product[i * size + j] += a[i * size + k] * b[k * size + j];
    dispatch_sync(counter_queue, ^{ increase(); });
}

int main(void) {
    int size = 0;
    if (scanf("%d", &size) != 1 || size < 1)
        return 1;
    double *a = calloc(size * size, sizeof(double));
    double *b = calloc(size * size, sizeof(double));
    double *product = calloc(size * size, sizeof(double));
    for (int i = 0; i < size * size; i++)
        a[i] = b[i] = i;

    dispatch_queue_t work_queue = dispatch_queue_create("matrix.work", DISPATCH_QUEUE_CONCURRENT);
    counter_queue = dispatch_queue_create("matrix.counter", DISPATCH_QUEUE_SERIAL);
    dispatch_apply(size * size, work_queue, ^(size_t cell) {
        one_cell(a, b, product, size, cell / size, cell % size);
    });

    printf("%d cells, the last is %g\n", count, product[size * size - 1]);
    return 0;
}
