#include "fs/input/repeat/closing.h"

#include "store/base/thread.h"

#define PATIENCE NANOS_PER_SECOND

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_cond_t ended;
static struct link all = {&all, &all};

static void init_condition(void)
{
    cond_init_monotonic(&ended);
}

void closing_begin(struct closing *closing)
{
    pthread_once(&once, init_condition);
    pthread_mutex_lock(&lock);
    if (!closing->is_listed)
        link_init(&closing->link);
    closing->is_listed = true;
    closing->deadline = monotonic_now() + PATIENCE;
    link_move_last(&all, &closing->link);
    pthread_mutex_unlock(&lock);
}

void closing_end(struct closing *closing)
{
    if (!closing->is_listed)
        return;
    pthread_mutex_lock(&lock);
    link_remove(&closing->link);
    closing->is_listed = false;
    pthread_cond_broadcast(&ended);
    pthread_mutex_unlock(&lock);
}

/* 0 if there is none. */
static int64_t latest_deadline(const struct series *series, uint64_t id)
{
    for (struct link *link = all.previous; link != &all; link = link->previous) {
        const struct closing *closing = LINKED_ITEM(link, struct closing, link);
        if (closing->series == series && closing->id == id)
            return closing->deadline;
    }
    return 0;
}

void closing_await(const struct series *series, uint64_t id)
{
    pthread_mutex_lock(&lock);
    const int64_t deadline = latest_deadline(series, id);
    while (latest_deadline(series, id) && cond_wait_until(&ended, &lock, deadline))
        ;
    pthread_mutex_unlock(&lock);
}
