// expect: safe
// why: Each state suspends the queue once.
#include <dispatch/dispatch.h>
#include <stdio.h>

enum power { AWAKE, DOZING, ASLEEP };

static dispatch_queue_t sensors;

static void enter_state(enum power state) {
    switch (state) {
    case ASLEEP:
        dispatch_suspend(sensors);
        break;
    case DOZING:
        dispatch_suspend(sensors);
        break;
    case AWAKE:
        dispatch_resume(sensors);
    }
}

int main(void) {
    sensors = dispatch_queue_create("sensors", NULL);
    for (enum power state = DOZING; state <= ASLEEP; state++) {
        enter_state(state);
        enter_state(AWAKE);
        dispatch_sync(sensors, ^{ puts("sampled"); });
    }
    return 0;
}
