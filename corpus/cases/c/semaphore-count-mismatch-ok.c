// expect: safe
// why: The collector waits once for each block that was submitted.
#include <dispatch/dispatch.h>
#include <stdio.h>

static const char *files[] = {"a.txt", ".hidden", "b.txt"};

int main(void) {
    dispatch_semaphore_t finished = dispatch_semaphore_create(0);
    int expected = 0;
    for (int i = 0; i < 3; i++) {
        if (files[i][0] == '.')
            continue;
        expected++;
        dispatch_async(dispatch_get_global_queue(0, 0), ^{
            puts(files[i]);
            dispatch_semaphore_signal(finished);
        });
    }
    for (int i = 0; i < expected; i++)
        dispatch_semaphore_wait(finished, DISPATCH_TIME_FOREVER);
    return 0;
}
