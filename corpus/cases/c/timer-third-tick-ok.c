// expect: safe
// why: The timer is cancelled at the tick that signals.
#include <dispatch/dispatch.h>

static int ticks;

int main(void) {
    dispatch_queue_t clock = dispatch_queue_create("clock", NULL);
    dispatch_semaphore_t finished = dispatch_semaphore_create(0);
    dispatch_source_t timer = dispatch_source_create(DISPATCH_SOURCE_TYPE_TIMER, 0, 0, clock);
    dispatch_source_set_timer(timer, DISPATCH_TIME_NOW, 10 * NSEC_PER_MSEC, 0);
    dispatch_source_set_event_handler(timer, ^{
        ticks++;
        if (ticks >= 3) dispatch_source_cancel(timer);
        if (ticks == 3) dispatch_semaphore_signal(finished);
    });
    dispatch_resume(timer);
    dispatch_semaphore_wait(finished, DISPATCH_TIME_FOREVER);
    return 0;
}
