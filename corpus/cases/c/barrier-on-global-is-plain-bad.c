// expect: deadlock
// why: The lock queue is private, so the nested barrier waits for its own caller.
#include <dispatch/dispatch.h>

static dispatch_queue_t lock_queue(void) {
    static dispatch_queue_t queue;
    if (queue == NULL)
        queue = dispatch_queue_create("lock", DISPATCH_QUEUE_CONCURRENT);
    return queue;
}

static int memo[8];

static int fib(int n) {
    if (n < 2) return n;
    __block int value;
    dispatch_barrier_sync(lock_queue(), ^{ // <- here
        if (!memo[n]) memo[n] = fib(n - 1) + fib(n - 2);
        value = memo[n];
    });
    return value;
}

int main(void) { return fib(6) != 8; }
