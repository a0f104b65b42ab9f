// expect: deadlock
// why: The child's target stays suspended when the flags ask for both pauses.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

enum { PAUSE_DISK = 1 << 0, PAUSE_NET = 1 << 1 };

static dispatch_queue_t disk, net, thumbnails;

static void pause_some(unsigned which) {
    if (which & PAUSE_DISK) dispatch_suspend(disk);
    if (which & PAUSE_NET) dispatch_suspend(net);
}

static void resume_some(unsigned which) {
    if (which & PAUSE_NET) dispatch_resume(net);
    else if (which & PAUSE_DISK) dispatch_resume(disk);
}

int main(int argc, char **argv) {
    disk = dispatch_queue_create("disk", NULL);
    net = dispatch_queue_create("net", NULL);
    thumbnails = dispatch_queue_create("thumbnails", DISPATCH_QUEUE_CONCURRENT);
    dispatch_set_target_queue(thumbnails, disk);
    unsigned which = PAUSE_DISK;
    if (getenv("OFFLINE") != NULL) which |= PAUSE_NET;
    pause_some(which);
    resume_some(which);
    dispatch_sync(thumbnails, ^{ puts("rendered"); }); // <- here
    return 0;
}
