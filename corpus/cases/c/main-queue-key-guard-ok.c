// expect: safe
// why: The helper is called outside the other queue.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

static int main_key;

static void on_main(dispatch_block_t work) {
    if (dispatch_get_specific(&main_key)) work();
    else dispatch_sync(dispatch_get_main_queue(), work);
}

int main(void) {
    dispatch_queue_set_specific(dispatch_get_main_queue(), &main_key, (void *)1, NULL);
    dispatch_queue_t model = dispatch_queue_create("model", NULL);
    dispatch_async(dispatch_get_main_queue(), ^{
        dispatch_sync(model, ^{
            puts("changed");
        });
        on_main(^{ puts("redrawn"); });
        exit(0);
    });
    dispatch_main();
}
