// expect: safe
// why: The listener runs while the counter is still raised.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

static dispatch_queue_t store;
static _Thread_local int depth;
static void (*listener)(void);

static void transaction(void (^body)(void), bool notifies) {
    if (depth > 0) {
        body();
        return;
    }
    dispatch_sync(store, ^{
        depth++;
        body();
        if (notifies && listener) listener();
        depth--;
    });
}

static void on_commit(void) { transaction(^{ puts("audit"); }, false); }

int main(void) {
    store = dispatch_queue_create("store", NULL);
    listener = &on_commit;
    transaction(^{ transaction(^{ puts("inner"); }, true); }, true);
    return 0;
}
