// expect: safe
// why: The same test guards the lock and the unlock.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

static dispatch_semaphore_t output;

static void emit(const char *mode, int line) {
    if (strcmp(mode, "ordered") == 0)
        dispatch_semaphore_wait(output, DISPATCH_TIME_FOREVER);
    printf("%d\n", line);
    if (strcmp(mode, "ordered") == 0)
        dispatch_semaphore_signal(output);
}

int main(int argc, char **argv) {
    const char *mode = argc > 1 ? argv[1] : "plain";
    output = dispatch_semaphore_create(1);
    dispatch_apply(3, dispatch_get_global_queue(0, 0), ^(size_t line) { emit(mode, (int)line); });
    return 0;
}
