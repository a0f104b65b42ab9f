// expect: deadlock
// why: At the debug level the store logs through its own queue from inside it.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

enum level { QUIET, INFO, DEBUG };

static enum level level = INFO;
static dispatch_queue_t store_queue, log_queue;

#define LOG(at, text) \
    do { \
        if (level >= (at)) dispatch_sync(log_queue, ^{ fputs(text "\n", stderr); }); \
    } while (0)

static void save(void) {
    LOG(INFO, "saving");
    dispatch_sync(store_queue, ^{
        LOG(DEBUG, "inside the store"); // <- here
    });
}

int main(void) {
    const char *setting = getenv("LOG_LEVEL");
    if (setting && *setting) level = (enum level)atoi(setting);
    store_queue = dispatch_queue_create("store", NULL);
    log_queue = store_queue;
    save();
    return 0;
}
