// expect: safe
// why: A timer and a worker that sleeps between rounds are meant to go on.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

static bool running = true;

int main(void) {
    dispatch_queue_t service = dispatch_queue_create("service", DISPATCH_QUEUE_SERIAL);
    dispatch_source_t timer = dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, service);
    dispatch_source_set_timer(timer, DISPATCH_TIME_NOW, NSEC_PER_SEC, 0);
    dispatch_source_set_event_handler(timer, ^{ puts("tick"); });
    dispatch_resume(timer);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        while (running) {
            dispatch_sync(service, ^{ puts("flush"); });
            sleep(5);
        }
    });
    dispatch_main();
}
