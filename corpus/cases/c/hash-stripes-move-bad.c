// expect: deadlock
// why: Two keys fall in one stripe, so the move syncs onto the queue that it holds.
#include <dispatch/dispatch.h>

#define STRIPES 8

struct stripe {
    dispatch_queue_t queue;
    int count;
};

static struct stripe table[STRIPES];

static struct stripe *stripe_of(unsigned key) { return &table[key % STRIPES]; }

static void move(unsigned from, unsigned to) {
    struct stripe *source = stripe_of(from), *target = stripe_of(to);
    dispatch_sync(source->queue, ^{
        source->count--;
        dispatch_sync(target->queue, ^{ target->count++; }); // <- here
    });
}

int main(void) {
    for (struct stripe *s = table; s < table + STRIPES; s++) s->queue = dispatch_queue_create("stripe", NULL);
    static const unsigned moves[][2] = {{1, 2}, {4, 7}, {3, 19}, {5, 6}};
    for (size_t i = 0; i < sizeof moves / sizeof moves[0]; i++) move(moves[i][0], moves[i][1]);
    return 0;
}
