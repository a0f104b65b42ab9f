// expect: safe
// why: The audit is written after the database's queue is left.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t database, audit;

static void on_database(dispatch_block_t work) {
    if (strcmp(dispatch_queue_get_label(DISPATCH_CURRENT_QUEUE_LABEL), "app.database") == 0)
        work();
    else
        dispatch_sync(database, work);
}

static void write_audit(void) {
    dispatch_sync(audit, ^{ on_database(^{ puts("audit row"); }); });
}

int main(void) {
    database = dispatch_queue_create("app.database", NULL);
    audit = dispatch_queue_create("app.audit", NULL);
    on_database(^{
        on_database(^{ puts("row"); });
    });
    write_audit();
    return 0;
}
