// expect: safe
// why: The reset clears the statistics, and the flag is elsewhere.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <string.h>

struct stats {
    int lines;
};

static struct stats stats;
static struct { bool locked; } state;
static dispatch_semaphore_t lock;

#define LOCKED state.locked

static void begin(void) {
    dispatch_semaphore_wait(lock, DISPATCH_TIME_FOREVER);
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
