// expect: safe
// why: Unsubscribing is asynchronous.
#include <dispatch/dispatch.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct bus bus;
typedef struct {
    void (*call)(bus *, void *);
    void *data;
} observer;

struct bus {
    dispatch_queue_t queue;
    observer *observers;
    size_t count, capacity;
};

static void subscribe(bus *b, observer o) {
    dispatch_sync(b->queue, ^{
        if (b->count == b->capacity) {
            b->capacity = b->capacity ? b->capacity * 2 : 1;
            b->observers = realloc(b->observers, b->capacity * sizeof(observer));
        }
        b->observers[b->count++] = o;
    });
}

static void unsubscribe_all(bus *b) {
    dispatch_async(b->queue, ^{ b->count = 0; });
}

static void print(bus *b, void *text) { puts(text); }
static void one_shot(bus *b, void *unused) { unsubscribe_all(b); }

int main(void) {
    bus *b = calloc(1, sizeof *b);
    b->queue = dispatch_queue_create("bus", NULL);
    subscribe(b, (observer){print, "tick"});
    subscribe(b, (observer){one_shot, NULL});
    dispatch_sync(b->queue, ^{
        for (size_t i = 0; i < b->count; i++) b->observers[i].call(b, b->observers[i].data);
    });
    return 0;
}
