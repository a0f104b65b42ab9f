// expect: deadlock
// why: The handler finds its server through the queue's context and stops it synchronously.
#include <dispatch/dispatch.h>

struct server {
    dispatch_queue_t queue;
    int running;
};

static void mark_stopped(void *server) { ((struct server *)server)->running = 0; }

static void on_request(void *queue) {
    struct server *server = dispatch_get_context(queue);
    dispatch_barrier_sync_f(server->queue, server, mark_stopped); // <- here
}

int main(void) {
    static struct server server = {.running = 1};
    server.queue = dispatch_queue_create("server", DISPATCH_QUEUE_CONCURRENT);
    dispatch_set_context(server.queue, &server);
    dispatch_async_f(server.queue, server.queue, on_request);
    dispatch_barrier_sync(server.queue, ^{});
    return server.running;
}
