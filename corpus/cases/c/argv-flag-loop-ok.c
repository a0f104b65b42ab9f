// expect: safe
// why: The report inside the flush prints directly.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

struct options {
    bool verbose, force;
};

static dispatch_queue_t writer;

static struct options parse(int argc, char **argv) {
    struct options options = {false, false};
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "-v") == 0) options.verbose = true;
        else if (strcmp(argv[i], "-f") == 0) options.force = true;
    }
    return options;
}

static void report(const char *text) {
    dispatch_sync(writer, ^{ puts(text); });
}

int main(int argc, char **argv) {
    const struct options options = parse(argc, argv);
    writer = dispatch_queue_create("writer", NULL);
    if (options.verbose) report("starting");
    if (options.force) {
        dispatch_sync(writer, ^{
            if (options.verbose) puts("flushing");
        });
    }
    return 0;
}
