// expect: safe
// why: The read's handler is delivered on a global queue.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

static size_t read_all(int file, dispatch_queue_t reply_on) {
    __block size_t size = 0;
    dispatch_semaphore_t complete = dispatch_semaphore_create(0);
    dispatch_io_t channel = dispatch_io_create(DISPATCH_IO_STREAM, file, reply_on, ^(int error) {});
    dispatch_io_read(channel, 0, SIZE_MAX, reply_on, ^(bool done, dispatch_data_t data, int error) {
        if (data) size += dispatch_data_get_size(data);
        if (done) dispatch_semaphore_signal(complete);
    });
    dispatch_semaphore_wait(complete, DISPATCH_TIME_FOREVER);
    dispatch_io_close(channel, 0);
    return size;
}

int main(void) {
    printf("%zu\n", read_all(0, dispatch_get_global_queue(0, 0)));
    return 0;
}
