// expect: non-termination
// why: The last stage hands the same batch back to the first.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_queue_t reader, parser, writer;
static dispatch_semaphore_t finished;

static void read_batch(int batch, int batches);

static void write_batch(int batch, int batches) {
    printf("wrote %d\n", batch);
    dispatch_async(reader, ^{ read_batch(batch, batches); }); // <- here
}

static void parse_batch(int batch, int batches) {
    dispatch_async(writer, ^{ write_batch(batch, batches); });
}

static void read_batch(int batch, int batches) {
    if (batch >= batches) {
        dispatch_semaphore_signal(finished);
        return;
    }
    dispatch_async(parser, ^{ parse_batch(batch, batches); });
}

int main(int argc, char **argv) {
    reader = dispatch_queue_create("reader", DISPATCH_QUEUE_SERIAL);
    parser = dispatch_queue_create("parser", DISPATCH_QUEUE_SERIAL);
    writer = dispatch_queue_create("writer", DISPATCH_QUEUE_SERIAL);
    finished = dispatch_semaphore_create(0);
    read_batch(0, argc);
    dispatch_semaphore_wait(finished, DISPATCH_TIME_FOREVER);
    return 0;
}
