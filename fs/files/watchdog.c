#include "fs/files/watchdog.h"

#include <pthread.h>
#include <stdlib.h>

#include "fs/query/result.h"
#include "store/base/thread.h"
#include "store/base/ticker.h"

#define TICK_NANOS (NANOS_PER_SECOND / 10)

struct watchdog {
    bool (*chore)(void *context);
    void *context;
    struct ticker ticker;

    pthread_mutex_t lock; /* guards the vigils */
    struct link vigils;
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

static int64_t keep_watch(void *context)
{
    struct watchdog *watchdog = context;
    pthread_mutex_lock(&watchdog->lock);
    cancel_abandoned(watchdog);
    bool has_vigils = !link_is_alone(&watchdog->vigils);
    pthread_mutex_unlock(&watchdog->lock);
    bool has_chores = watchdog->chore && watchdog->chore(watchdog->context);
    return has_vigils || has_chores ? monotonic_now() + TICK_NANOS : TICK_NEVER;
}

static void watchdog_free(struct watchdog *watchdog)
{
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
    int status = ticker_start(&watchdog->ticker, keep_watch, watchdog, TICK_NEVER);
    if (status)
        watchdog_free(watchdog);
    else
        *out = watchdog;
    return status;
}

void watchdog_stop(struct watchdog *watchdog)
{
    if (!watchdog)
        return;
    ticker_stop(&watchdog->ticker);
    watchdog_free(watchdog);
}

void watchdog_wake(struct watchdog *watchdog)
{
    ticker_wake(&watchdog->ticker, monotonic_now() + TICK_NANOS);
}

void vigil_begin(struct vigil *vigil, const struct asker *asker, struct result *result)
{
    *vigil = (struct vigil){.asker = asker, .result = result};
    link_init(&vigil->link);
    pthread_mutex_lock(&asker->watchdog->lock);
    link_move_last(&asker->watchdog->vigils, &vigil->link);
    pthread_mutex_unlock(&asker->watchdog->lock);
    watchdog_wake(asker->watchdog);
}

void vigil_end(struct vigil *vigil)
{
    pthread_mutex_lock(&vigil->asker->watchdog->lock);
    link_remove(&vigil->link);
    pthread_mutex_unlock(&vigil->asker->watchdog->lock);
}
