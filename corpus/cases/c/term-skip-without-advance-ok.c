// expect: safe
// why: The index moves on past an empty argument too.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    dispatch_queue_t table = dispatch_queue_create("table", DISPATCH_QUEUE_SERIAL);
    dispatch_sync(table, ^{
        int next = 1;
        while (next < argc) {
            if (strlen(argv[next]) == 0) {
                next++;
                continue;
            }
            puts(argv[next]);
            next++;
        }
    });
    return 0;
}
