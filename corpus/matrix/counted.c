// The running example of "Queue-Dispatch Asynchronous Systems": a task for each cell of a matrix product, and a count
// of finished cells behind a serial queue. The size comes from the command line.
//
// Define COUNTER_QUEUE as DISPATCH_QUEUE_CONCURRENT to break the mutual exclusion.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef COUNTER_QUEUE
#define COUNTER_QUEUE DISPATCH_QUEUE_SERIAL
#endif

static dispatch_queue_t counter_queue;
static int count;

static void increase(void) {
    count = count + 1;
}

static int finished(void) {
    __block int seen;
    dispatch_sync(counter_queue, ^{ seen = count; });
    return seen;
}

static void one_cell(const double *a, const double *b, double *product, int size, int i, int j) {
    for (int k = 0; k < size; k++)
        product[i * size + j] += a[i * size + k] * b[k * size + j];
    dispatch_sync(counter_queue, ^{ increase(); });
}

int main(int argc, char **argv) {
    int size = argc > 1 ? atoi(argv[1]) : 2;
    if (size < 1)
        return 1;
    double *a = calloc(size * size, sizeof(double));
    double *b = calloc(size * size, sizeof(double));
    double *product = calloc(size * size, sizeof(double));
    for (int i = 0; i < size * size; i++)
        a[i] = b[i] = i;

    dispatch_queue_t work_queue = dispatch_queue_create("matrix.work", DISPATCH_QUEUE_CONCURRENT);
    counter_queue = dispatch_queue_create("matrix.counter", COUNTER_QUEUE);
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            dispatch_async(work_queue, ^{ one_cell(a, b, product, size, i, j); });

    while (finished() < size * size) {
    }
    printf("%g\n", product[size * size - 1]);
    return 0;
}
