// expect: safe
// why: A query is answered in place.
#include <dispatch/dispatch.h>
#include <stdio.h>

enum kind { PUT, QUERY, STOP };

struct message {
    enum kind kind;
    union {
        int value;
        void (^reply)(int);
    };
};

static dispatch_queue_t server;
static int stored;

static int current(void) {
    __block int value;
    dispatch_sync(server, ^{ value = stored; });
    return value;
}

static void post(struct message message) {
    dispatch_async(server, ^{
        switch (message.kind) {
        case PUT:
            stored = message.value;
            break;
        case QUERY:
            message.reply(stored);
            break;
        default:
            return;
        }
    });
}

int main(void) {
    server = dispatch_queue_create("server", NULL);
    post((struct message){.kind = PUT, .value = 4});
    post((struct message){.kind = QUERY, .reply = ^(int value) { printf("%d\n", value); }});
    return current() != 4;
}
