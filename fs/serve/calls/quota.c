#include "fs/serve/calls/quota.h"

#include "store/base/thread.h"

struct waiter {
    struct link link; /* alone once it is served */
    uint64_t amount;
    pthread_cond_t served;
};

void quota_init(struct quota *quota, uint64_t amount)
{
    pthread_mutex_init(&quota->lock, NULL);
    quota->left = amount;
    link_init(&quota->waiters);
}

void quota_release(struct quota *quota)
{
    pthread_mutex_destroy(&quota->lock);
}

static void serve_waiters(struct quota *quota)
{
    while (!link_is_alone(&quota->waiters)) {
        struct waiter *first = LINKED_ITEM(quota->waiters.next, struct waiter, link);
        if (first->amount > quota->left)
            return;
        quota->left -= first->amount;
        link_remove(&first->link);
        pthread_cond_signal(&first->served);
    }
}

bool quota_take(struct quota *quota, uint64_t amount, int64_t patience)
{
    struct waiter waiter = {.amount = amount};
    int64_t deadline = monotonic_now() + patience;
    link_init(&waiter.link);
    cond_init_monotonic(&waiter.served);
    pthread_mutex_lock(&quota->lock);
    link_move_last(&quota->waiters, &waiter.link);
    serve_waiters(quota);
    while (!link_is_alone(&waiter.link) && cond_wait_until(&waiter.served, &quota->lock, deadline))
        continue;
    bool is_served = link_is_alone(&waiter.link);
    link_remove(&waiter.link);
    serve_waiters(quota);
    pthread_mutex_unlock(&quota->lock);
    pthread_cond_destroy(&waiter.served);
    return is_served;
}

void quota_give(struct quota *quota, uint64_t amount)
{
    pthread_mutex_lock(&quota->lock);
    quota->left += amount;
    serve_waiters(quota);
    pthread_mutex_unlock(&quota->lock);
}
