// expect: non-termination
// why: A timeout goes round again without counting against the limit that the user gave.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool fetch(int limit) {
    int attempt = 0;
    while (attempt < limit) { // <- here
        int reply = rand() % 3;
        if (reply == 0)
            return true;
        if (reply == 1) {
            usleep(1000);
            continue;
        }
        attempt++;
    }
    return false;
}

int main(int argc, char **argv) {
    int limit = argc > 1 ? atoi(argv[1]) : 3;
    dispatch_queue_t network = dispatch_queue_create("network", DISPATCH_QUEUE_SERIAL);
    dispatch_sync(network, ^{ puts(fetch(limit) ? "fetched" : "gave up"); });
    return 0;
}
