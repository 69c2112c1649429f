#include "fs/files/watchdog.h"

#include <pthread.h>
#include <stdlib.h>

#include "fs/query/result.h"
#include "store/base/thread.h"

#define TICK_NANOS (NANOS_PER_SECOND / 10)

struct watchdog {
    bool (*chore)(void *context);
    void *context;
    pthread_t thread;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t changed;
    struct link vigils;
    bool is_wanted, is_asleep, is_stopping;
};

/* Cancels again at each tick: an asker who was queued behind another starts afresh. */
static void cancel_abandoned(struct watchdog *watchdog)
{
    for (struct link *link = watchdog->vigils.next; link != &watchdog->vigils; link = link->next) {
        struct vigil *vigil = LINKED_ITEM(link, struct vigil, link);
        if (vigil->is_overdue && vigil->asker->has_left(vigil->asker->context))
            result_cancel(vigil->result);
        vigil->is_overdue = true;
    }
}

static void await_tick(struct watchdog *watchdog)
{
    watchdog->is_asleep = true;
    while (!watchdog->is_wanted && !watchdog->is_stopping)
        pthread_cond_wait(&watchdog->changed, &watchdog->lock);
    watchdog->is_asleep = watchdog->is_wanted = false;
    if (!watchdog->is_stopping)
        cond_wait_until(&watchdog->changed, &watchdog->lock, monotonic_now() + TICK_NANOS);
}

static void *keep_watch(void *argument)
{
    struct watchdog *watchdog = argument;
    pthread_mutex_lock(&watchdog->lock);
    for (await_tick(watchdog); !watchdog->is_stopping; await_tick(watchdog)) {
        cancel_abandoned(watchdog);
        pthread_mutex_unlock(&watchdog->lock);
        bool has_chores = watchdog->chore && watchdog->chore(watchdog->context);
        pthread_mutex_lock(&watchdog->lock);
        watchdog->is_wanted |= has_chores || !link_is_alone(&watchdog->vigils);
    }
    pthread_mutex_unlock(&watchdog->lock);
    return NULL;
}

static void watchdog_free(struct watchdog *watchdog)
{
    pthread_cond_destroy(&watchdog->changed);
    pthread_mutex_destroy(&watchdog->lock);
    free(watchdog);
}

int watchdog_start(bool (*chore)(void *context), void *context, struct watchdog **out)
{
    struct watchdog *watchdog = calloc(1, sizeof *watchdog);
    if (!watchdog)
        return -ENOMEM;
    watchdog->chore = chore;
    watchdog->context = context;
    link_init(&watchdog->vigils);
    pthread_mutex_init(&watchdog->lock, NULL);
    cond_init_monotonic(&watchdog->changed);
    int code = pthread_create(&watchdog->thread, NULL, keep_watch, watchdog);
    if (code)
        watchdog_free(watchdog);
    else
        *out = watchdog;
    return -code;
}

void watchdog_stop(struct watchdog *watchdog)
{
    if (!watchdog)
        return;
    pthread_mutex_lock(&watchdog->lock);
    watchdog->is_stopping = true;
    pthread_cond_signal(&watchdog->changed);
    pthread_mutex_unlock(&watchdog->lock);
    pthread_join(watchdog->thread, NULL);
    watchdog_free(watchdog);
}

static void wake_and_unlock(struct watchdog *watchdog)
{
    watchdog->is_wanted = true;
    if (watchdog->is_asleep)
        pthread_cond_signal(&watchdog->changed);
    pthread_mutex_unlock(&watchdog->lock);
}

void watchdog_wake(struct watchdog *watchdog)
{
    pthread_mutex_lock(&watchdog->lock);
    wake_and_unlock(watchdog);
}

void vigil_begin(struct vigil *vigil, const struct asker *asker, struct result *result)
{
    *vigil = (struct vigil){.asker = asker, .result = result};
    link_init(&vigil->link);
    pthread_mutex_lock(&asker->watchdog->lock);
    link_move_last(&asker->watchdog->vigils, &vigil->link);
    wake_and_unlock(asker->watchdog);
}

void vigil_end(struct vigil *vigil)
{
    pthread_mutex_lock(&vigil->asker->watchdog->lock);
    link_remove(&vigil->link);
    pthread_mutex_unlock(&vigil->asker->watchdog->lock);
}
