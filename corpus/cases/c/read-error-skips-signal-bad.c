// expect: deadlock
// why: A failed read returns before the signal.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <fcntl.h>
#include <unistd.h>

static bool slurp(const char *path) {
    char buffer[64];
    return read(open(path, O_RDONLY), buffer, sizeof buffer) >= 0;
}

int main(void) {
    dispatch_semaphore_t loaded = dispatch_semaphore_create(0);
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        if (!slurp("settings.ini")) {
            perror("settings");
            return;
        }
        dispatch_semaphore_signal(loaded);
    });
    dispatch_semaphore_wait(loaded, DISPATCH_TIME_FOREVER); // <- here
    return 0;
}
