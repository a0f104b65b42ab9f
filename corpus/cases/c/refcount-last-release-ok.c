// expect: safe
// why: The destructor's last work is asynchronous.
#include <dispatch/dispatch.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct stream {
    atomic_int references;
    dispatch_queue_t queue;
    dispatch_semaphore_t closed;
};

static void stream_release(struct stream *s) {
    if (atomic_fetch_sub(&s->references, 1) != 1)
        return;
    dispatch_async(s->queue, ^{ dispatch_semaphore_signal(s->closed); });
}

static void stream_write(struct stream *s, const char *text) {
    atomic_fetch_add(&s->references, 1);
    dispatch_async(s->queue, ^{
        puts(text);
        stream_release(s);
    });
}

int main(void) {
    struct stream *s = malloc(sizeof(struct stream));
    memset(s, 0, sizeof *s);
    atomic_init(&s->references, 1);
    s->queue = dispatch_queue_create("stream", NULL);
    s->closed = dispatch_semaphore_create(0);
    stream_write(s, "one");
    stream_write(s, "two");
    stream_release(s);
    dispatch_semaphore_wait(s->closed, DISPATCH_TIME_FOREVER);
    return 0;
}
