// expect: safe
// why: A heartbeat that a delay paces is meant to go on.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_queue_t pulse;

static void beat(void) {
    puts("alive");
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_SEC), pulse, ^{ beat(); });
}

int main(void) {
    pulse = dispatch_queue_create("pulse", DISPATCH_QUEUE_SERIAL);
    beat();
    dispatch_main();
}
