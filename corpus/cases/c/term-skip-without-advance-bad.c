// expect: non-termination
// why: An empty argument is skipped without moving past it, while the loop holds the queue.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    dispatch_queue_t table = dispatch_queue_create("table", DISPATCH_QUEUE_SERIAL);
    dispatch_sync(table, ^{
        int next = 1;
        while (next < argc) { // <- here
            if (strlen(argv[next]) == 0) {
                continue;
            }
            puts(argv[next]);
            next++;
        }
    });
    return 0;
}
