// expect: deadlock
// why: The reset clears the flag that would have released the lock.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <string.h>

struct stats {
    int lines;
    bool locked;
};

static struct stats stats;
static dispatch_semaphore_t lock;

#define LOCKED stats.locked

static void begin(void) {
    dispatch_semaphore_wait(lock, DISPATCH_TIME_FOREVER); // <- here
    LOCKED = true;
}

static void end(void) {
    if (LOCKED) dispatch_semaphore_signal(lock);
    LOCKED = false;
}

int main(void) {
    lock = dispatch_semaphore_create(1);
    for (int round = 0; round < 2; round++) {
        begin();
        memset(&stats, 0, sizeof stats);
        end();
    }
    return 0;
}
