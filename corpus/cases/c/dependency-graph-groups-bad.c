// expect: deadlock
// why: Two targets of the build depend on each other's groups.
#include <dispatch/dispatch.h>
#include <stdio.h>

struct target {
    const char *name;
    int needs[2];
    int need_count;
    dispatch_group_t built;
};

static struct target targets[] = {
    {"app", {1, 2}, 2},
    {"ui", {2}, 1},
    {"core", {1}, 1},
};

static void build(struct target *target) {
    for (int i = 0; i < target->need_count; i++)
        dispatch_group_wait(targets[target->needs[i]].built, DISPATCH_TIME_FOREVER); // <- here
    puts(target->name);
    dispatch_group_leave(target->built);
}

int main(void) {
    const int count = sizeof targets / sizeof *targets;
    for (int i = 0; i < count; i++) dispatch_group_enter(targets[i].built = dispatch_group_create());
    for (int i = 0; i < count; i++) dispatch_async(dispatch_get_global_queue(0, 0), ^{ build(&targets[i]); });
    dispatch_group_wait(targets[0].built, DISPATCH_TIME_FOREVER);
    return 0;
}
