// expect: safe
// why: Only the commands that do not sync are ever named, so the one that does never runs on the queue.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t shell;

static void run_help(void) { puts("help"); }
static void run_drain(void) { dispatch_sync(shell, ^{ puts("drained"); }); }

struct command {
    const char *name;
    void (*run)(void);
};

static struct command commands[] = {{"drain", run_drain}, {"help", run_help}};

static struct command *find(const char *name) {
    for (size_t i = 0; i < sizeof(commands) / sizeof(commands[0]); i++)
        if (!strcmp(commands[i].name, name))
            return &commands[i];
    return NULL;
}

int main(void) {
    shell = dispatch_queue_create("shell", NULL);
    dispatch_async(shell, ^{ find("help")->run(); });
    find("drain")->run();
    return 0;
}
