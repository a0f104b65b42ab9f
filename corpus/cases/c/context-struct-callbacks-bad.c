// expect: deadlock
// why: The request's completion runs on the queue that its caller blocks.
#include <dispatch/dispatch.h>

typedef struct request request;
typedef void (*completion_fn)(request *, int status);

struct request {
    completion_fn on_done;
    void *user;
    dispatch_queue_t reply_queue;
    int status;
};

static void deliver(void *context) {
    request *r = context;
    (*r->on_done)(r, r->status);
}

static void perform(void *context) {
    request *r = (request *)context;
    r->status = 200;
    dispatch_async_f(r->reply_queue, r, deliver);
}

static void wake(request *r, int status) { dispatch_semaphore_signal((dispatch_semaphore_t)r->user); }

static void fetch_blocking(void *queue) {
    request r = {0};
    r.on_done = wake;
    r.user = dispatch_semaphore_create(0);
    r.reply_queue = queue;
    dispatch_async_f(dispatch_get_global_queue(0, 0), &r, perform);
    dispatch_semaphore_wait(r.user, DISPATCH_TIME_FOREVER); // <- here
}

int main(void) {
    dispatch_queue_t callbacks = dispatch_queue_create("callbacks", NULL);
    dispatch_sync_f(callbacks, callbacks, fetch_blocking);
    return 0;
}
