// expect: safe
// why: The wait is under the same test as the submission.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>

struct document {
    bool dirty;
    dispatch_block_t saving;
};

static void begin_save(struct document *d, dispatch_queue_t disk) {
    d->saving = dispatch_block_create(0, ^{ puts("saved"); });
    if (d->dirty) dispatch_async(disk, d->saving);
}

int main(int argc, char **argv) {
    struct document d = {.dirty = argc == 2};
    begin_save(&d, dispatch_queue_create("disk", NULL));
    if (d.dirty)
    dispatch_block_wait(d.saving, DISPATCH_TIME_FOREVER);
    return 0;
}
