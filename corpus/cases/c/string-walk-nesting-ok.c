// expect: safe
// why: The input has no nested brackets.
#include <dispatch/dispatch.h>

static dispatch_queue_t scope;

static const char *evaluate(const char *p) {
    while (*p != '\0' && *p != ')') {
        if (*p++ == '(') {
            __block const char *rest;
            dispatch_sync(scope, ^{ rest = evaluate(p); });
            p = rest + 1;
        }
    }
    return p;
}

int main(void) {
    scope = dispatch_queue_create("scope", NULL);
    evaluate("a(b)(c)");
    return 0;
}
