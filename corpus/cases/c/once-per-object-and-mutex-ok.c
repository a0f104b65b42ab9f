// expect: safe
// why: The second task finishes the once before it takes the mutex.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdio.h>

struct module {
    dispatch_once_t loaded;
    int symbols;
};

static struct module modules[2];
static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;

static void load(struct module *m) {
    dispatch_once(&m->loaded, ^{
        pthread_mutex_lock(&table);
        m->symbols = 3;
        pthread_mutex_unlock(&table);
    });
}

static void dump(struct module *m) {
    load(m);
    pthread_mutex_lock(&table);
    load(m);
    printf("%d\n", m->symbols);
    pthread_mutex_unlock(&table);
}

int main(void) {
    dispatch_group_t g = dispatch_group_create();
    dispatch_group_async(g, dispatch_get_global_queue(0, 0), ^{ load(&modules[0]); load(&modules[1]); });
    dump(&modules[1]);
    dispatch_group_wait(g, DISPATCH_TIME_FOREVER);
    return 0;
}
