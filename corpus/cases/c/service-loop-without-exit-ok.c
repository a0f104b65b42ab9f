// expect: safe
// why: The load generator has no exit by design, holds no queue, and ends with the process.
#include <dispatch/dispatch.h>
#include <stdlib.h>

int main(void) {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        while (1) {
            free(malloc(4096));
        }
    });
    return 0;
}
