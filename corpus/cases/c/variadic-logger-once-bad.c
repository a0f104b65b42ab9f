// expect: deadlock
// why: The logger's set-up logs, which needs the same once token.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdarg.h>

static FILE *sink;

static void log_line(const char *format, ...);

#define WARN(...) log_line("warning: " __VA_ARGS__)

static void open_sink(void) {
    sink = fopen("/var/log/app.log", "a");
    if (sink == NULL) {
        sink = stderr;
        WARN("cannot open the log"); // <- here
    }
}

static void log_line(const char *format, ...) {
    static dispatch_once_t opened;
    dispatch_once(&opened, ^{ open_sink(); }); // <- here
    va_list arguments;
    va_start(arguments, format);
    vfprintf(sink, format, arguments);
    va_end(arguments);
}

int main(void) {
    WARN("started with %d workers", 2);
    return 0;
}
