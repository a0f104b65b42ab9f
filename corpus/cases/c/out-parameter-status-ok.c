// expect: safe
// why: The leave comes before the status is examined.
#include <dispatch/dispatch.h>
#include <stdbool.h>
#include <string.h>

static const char *const lines[] = {"10", "x", "30"};

static bool parse(const char *text, int *value, int *error) {
    char *end;
    *value = (int)strtol(text, &end, 10);
    *error = end == text ? 22 : 0;
    return *error == 0;
}

int main(void) {
    dispatch_group_t parsing = dispatch_group_create();
    dispatch_queue_t results = dispatch_queue_create("results", NULL);
    __block int sum = 0;
    for (size_t i = 0; i < sizeof(lines) / sizeof(*lines); i++) {
        dispatch_group_enter(parsing);
        dispatch_async(results, ^{
            int value, error;
            do {
                if (!parse(lines[i], &value, &error))
                    break;
                sum += value;
            } while (0);
            dispatch_group_leave(parsing);
        });
    }
    dispatch_group_wait(parsing, DISPATCH_TIME_FOREVER);
    return sum;
}
