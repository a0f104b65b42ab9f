// expect: deadlock
// why: Names of equal length share a lane, and the swap enters both lanes.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t lanes[4];

static dispatch_queue_t lane_of(const char *name) { return lanes[strlen(name) & 3]; }

static void swap(const char *left, const char *right) {
    dispatch_sync(lane_of(left), ^{
        dispatch_sync(lane_of(right), ^{ printf("%s %s\n", right, left); }); // <- here
    });
}

int main(void) {
    for (int i = 0; i < 4; i++) lanes[i] = dispatch_queue_create("lane", NULL);
    swap("red", "blue");
    swap("green", "amber");
    return 0;
}
