// expect: deadlock
// why: Reaching the top floor raises an alarm, whose handler syncs onto the controller's queue.
#include <dispatch/dispatch.h>
#include <stdio.h>

typedef enum { UP, DOWN, ALARM } event_t;
typedef struct elevator elevator_t;
typedef void (*handler_t)(elevator_t *);

struct elevator {
    dispatch_queue_t queue;
    int floor;
};

static void handle(elevator_t *e, event_t event);

static void go_up(elevator_t *e) {
    if (++e->floor >= 3) handle(e, ALARM);
}

static void go_down(elevator_t *e) { e->floor -= e->floor > 0; }

static void alarm_bell(elevator_t *e) {
    dispatch_sync(e->queue, ^{ e->floor = 0; }); // <- here
}

static const handler_t handlers[] = {[ALARM] = alarm_bell, [UP] = go_up, [DOWN] = go_down};

static void handle(elevator_t *e, event_t event) { handlers[event](e); }

int main(void) {
    elevator_t lift = {.queue = dispatch_queue_create("lift", NULL)}, *e = &lift;
    const event_t script[] = {UP, UP, DOWN, UP, UP};
    for (const event_t *event = script; event != script + 5; ++event) {
        event_t copy = *event;
        dispatch_async(e->queue, ^{ handle(e, copy); });
    }
    dispatch_sync(e->queue, ^{ printf("floor %d\n", e->floor); });
    return 0;
}
