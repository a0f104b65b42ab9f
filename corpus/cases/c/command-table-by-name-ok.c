// expect: safe
// why: The command reads the counter directly.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static dispatch_queue_t shell;
static int commands_run;

static void run_help(void) { puts("help, stats"); }

static void run_stats(void) {
    printf("%d\n", commands_run);
}

static void run_wait(void) { dispatch_barrier_sync(shell, ^{}); }

static const struct command {
    const char *name;
    void (*run)(void);
    bool on_queue;
} commands[] = {{"help", run_help, true}, {"stats", run_stats, true}, {"wait", run_wait, false}, {NULL, NULL, false}};

static void execute(const char *name) {
    for (const struct command *c = commands; c->name; c++) {
        if (strcmp(c->name, name) != 0)
            continue;
        if (c->on_queue)
            dispatch_async(shell, ^{ commands_run++; c->run(); });
        else
            c->run();
    }
}

int main(void) {
    shell = dispatch_queue_create("shell", NULL);
    execute("help");
    execute("stats");
    execute("wait");
    return 0;
}
