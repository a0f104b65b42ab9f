// expect: deadlock
// why: The label test sees only the innermost queue, so the nested call syncs onto the queue that it holds.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t database, audit;

static void on_database(dispatch_block_t work) {
    if (strcmp(dispatch_queue_get_label(DISPATCH_CURRENT_QUEUE_LABEL), "app.database") == 0)
        work();
    else
        dispatch_sync(database, work); // <- here
}

static void write_audit(void) {
    dispatch_sync(audit, ^{ on_database(^{ puts("audit row"); }); });
}

int main(void) {
    database = dispatch_queue_create("app.database", NULL);
    audit = dispatch_queue_create("app.audit", NULL);
    on_database(^{
        on_database(^{ puts("row"); });
        write_audit();
    });
    return 0;
}
