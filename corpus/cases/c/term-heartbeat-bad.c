// expect: non-termination
// why: The heartbeat has no exit and nothing paces it.
#include <dispatch/dispatch.h>
#include <stdio.h>

static dispatch_queue_t pulse;

static void beat(void) {
    puts("alive");
    dispatch_async(pulse, ^{ beat(); }); // <- here
}

int main(void) {
    pulse = dispatch_queue_create("pulse", DISPATCH_QUEUE_SERIAL);
    beat();
    dispatch_main();
}
