// expect: non-termination
// why: An odd count goes down in twos, so it is never zero.
#include <dispatch/dispatch.h>
#include <stdlib.h>

static dispatch_queue_t pairs;

static void take_pair(int left) {
    if (left == 0)
        exit(0);
    dispatch_async(pairs, ^{ take_pair(left - 2); }); // <- here
}

int main(int argc, char **argv) {
    pairs = dispatch_queue_create("pairs", DISPATCH_QUEUE_SERIAL);
    take_pair(argc + 4);
    dispatch_main();
}
