// expect: safe
// why: The consumer tests the flag before it waits.
#include <dispatch/dispatch.h>
#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
static int has_value;

int main(void) {
    dispatch_async(dispatch_get_global_queue(0, 0), ^{
        pthread_mutex_lock(&mutex);
        has_value = 1;
        pthread_cond_signal(&filled);
        pthread_mutex_unlock(&mutex);
    });
    pthread_mutex_lock(&mutex);
    while (!has_value) pthread_cond_wait(&filled, &mutex);
    pthread_mutex_unlock(&mutex);
    return 0;
}
