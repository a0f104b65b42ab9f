// expect: safe
// why: The stages share a concurrent target.
#include <dispatch/dispatch.h>
#include <stdio.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))

struct stage {
    const char *name;
    int (*apply)(int);
    dispatch_queue_t queue;
};

static int twice(int x) { return 2 * x; }
static int negate(int x) { return -x; }

static struct stage stages[] = {{.name = "twice", .apply = twice}, {.name = "negate", .apply = negate}};

static void feed(size_t index, int item) {
    if (index >= ARRAY_SIZE(stages)) {
        printf("%d\n", item);
        return;
    }
    struct stage stage = stages[index];
    dispatch_sync(stage.queue, ^{ feed(index + 1, stage.apply(item)); });
}

int main(void) {
    dispatch_queue_t root = dispatch_queue_create("root", DISPATCH_QUEUE_CONCURRENT);
    for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
        stages[i].queue = dispatch_queue_create_with_target(stages[i].name, NULL, root);
    for (int item = 0; item < 100; item++)
        feed(0, item);
    return 0;
}
