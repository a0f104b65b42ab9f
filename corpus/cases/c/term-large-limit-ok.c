// expect: safe
// why: Every reply that is not a success uses up a try.
#include <dispatch/dispatch.h>
#include <stdlib.h>

static dispatch_queue_t sender;

static void send_report(long tries_left) {
    int reply = rand() % 3;
    if (reply == 0 || tries_left <= 0)
        exit(reply);
    if (reply == 1)
        dispatch_async(sender, ^{ send_report(tries_left - 1); });
    else
        dispatch_async(sender, ^{ send_report(tries_left - 1); });
}

int main(void) {
    sender = dispatch_queue_create("sender", DISPATCH_QUEUE_SERIAL);
    send_report(100000);
    dispatch_main();
}
