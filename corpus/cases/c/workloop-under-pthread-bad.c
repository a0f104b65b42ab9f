// expect: deadlock
// why: The thread is joined from the workloop that it syncs onto.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdio.h>

static dispatch_queue_t loop;

static void *reporter(void *unused) {
    dispatch_async_and_wait(loop, ^{ puts("report"); }); // <- here
    return NULL;
}

static void run_reporter(void) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, reporter, NULL) != 0) abort();
    pthread_join(thread, NULL); // <- here
}

int main(void) {
    loop = (dispatch_queue_t)dispatch_workloop_create("loop");
    dispatch_async_and_wait(loop, ^{ run_reporter(); });
    return 0;
}
