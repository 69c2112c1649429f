#include "store/base/budget.h"

#include <pthread.h>

static struct {
    pthread_mutex_t lock;
    pthread_cond_t has_shed;
    struct link idle; /* those that may shed, least recently used first */
    _Atomic size_t held, limit;
} budget = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .has_shed = PTHREAD_COND_INITIALIZER,
    .idle = {&budget.idle, &budget.idle},
    .limit = BUDGET_BYTES,
};

void holding_take(struct holding *holding)
{
    if (!holding->is_counted)
        return;
    pthread_mutex_lock(&budget.lock);
    while (holding->is_shedding)
        pthread_cond_wait(&budget.has_shed, &budget.lock);
    link_remove(&holding->link);
    pthread_mutex_unlock(&budget.lock);
}

static void count_anew(struct holding *holding, size_t bytes)
{
    budget.held += bytes - holding->bytes;
    holding->bytes = bytes;
}

/* Entered and left with the lock held. */
static void shed_oldest(void)
{
    struct holding *oldest = LINKED_ITEM(budget.idle.next, struct holding, link);
    link_remove(&oldest->link);
    oldest->is_shedding = true;
    count_anew(oldest, 0);
    pthread_mutex_unlock(&budget.lock);
    size_t left = oldest->shed(oldest);
    pthread_mutex_lock(&budget.lock);
    count_anew(oldest, left);
    oldest->is_shedding = false;
    pthread_cond_broadcast(&budget.has_shed);
}

static void put_down(struct holding *holding, size_t bytes, bool makes_room)
{
    if (!holding->is_counted && !bytes && (!makes_room || budget.held <= budget.limit))
        return;
    holding->is_counted = bytes > 0;
    pthread_mutex_lock(&budget.lock);
    count_anew(holding, bytes);
    while (makes_room && budget.held > budget.limit && !link_is_alone(&budget.idle))
        shed_oldest();
    link_init(&holding->link);
    if (bytes)
        link_move_last(&budget.idle, &holding->link);
    pthread_mutex_unlock(&budget.lock);
}

void holding_put_down(struct holding *holding, size_t bytes)
{
    put_down(holding, bytes, true);
}

void holding_put_down_gently(struct holding *holding, size_t bytes)
{
    put_down(holding, bytes, false);
}

size_t budget_bytes_held(void)
{
    return budget.held;
}

bool budget_is_tight(void)
{
    return budget.held > budget.limit / 2;
}

void budget_set_limit(size_t bytes)
{
    budget.limit = bytes;
}
