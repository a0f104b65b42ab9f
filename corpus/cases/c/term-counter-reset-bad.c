// expect: non-termination
// why: Every retry goes through the function that clears the count.
#include <dispatch/dispatch.h>
#include <stdlib.h>

static dispatch_queue_t link_queue;
static int attempts;

static void dial(void);

static void open_link(void) {
    attempts = 0;
    dial();
}

static void dial(void) {
    if (rand() % 4 == 0)
        exit(0);
    if (++attempts >= 5)
        exit(1);
    dispatch_after(dispatch_time(DISPATCH_TIME_NOW, NSEC_PER_MSEC), link_queue, ^{ open_link(); }); // <- here
}

int main(void) {
    link_queue = dispatch_queue_create("link", DISPATCH_QUEUE_SERIAL);
    dispatch_async(link_queue, ^{ open_link(); });
    dispatch_main();
}
