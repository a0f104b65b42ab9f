// expect: safe
// why: The transfer locks the account with the lower address first.
#include <dispatch/dispatch.h>
#include <pthread.h>
#include <stdlib.h>

typedef struct {
    pthread_mutex_t lock;
    long balance;
} account;

static void transfer(account *from, account *to, long amount) {
    account *first = (uintptr_t)from < (uintptr_t)to ? from : to;
    account *second = first == from ? to : from;
    pthread_mutex_lock(&first->lock);
    pthread_mutex_lock(&second->lock);
    from->balance -= amount;
    to->balance += amount;
    pthread_mutex_unlock(&second->lock);
    pthread_mutex_unlock(&first->lock);
}

static account *open_account(void) {
    account *a = malloc(sizeof *a);
    pthread_mutex_init(&a->lock, NULL);
    a->balance = 100;
    return a;
}

int main(void) {
    account *checking = open_account(), *savings = open_account();
    dispatch_group_t done = dispatch_group_create();
    dispatch_group_async(done, dispatch_get_global_queue(0, 0), ^{ transfer(checking, savings, 10); });
    dispatch_group_async(done, dispatch_get_global_queue(0, 0), ^{ transfer(savings, checking, 20); });
    dispatch_group_wait(done, DISPATCH_TIME_FOREVER);
    return 0;
}
