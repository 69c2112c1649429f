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

    pthread_mutex_t lock; /* guards the queries */
    struct link queries;
};

/* Cancels at every tick, since an asker that waited for the result's lock starts afresh. */
static void cancel_abandoned(struct watchdog *watchdog)
{
    for (struct link *link = watchdog->queries.next; link != &watchdog->queries;
         link = link->next) {
        struct watched_query *watched = LINKED_ITEM(link, struct watched_query, link);
        if (watched->has_seen_tick && watched->asker->has_left(watched->asker->context))
            result_cancel(watched->result);
        watched->has_seen_tick = true;
    }
}

static int64_t keep_watch(void *context)
{
    struct watchdog *watchdog = context;
    pthread_mutex_lock(&watchdog->lock);
    cancel_abandoned(watchdog);
    bool has_queries = !link_is_alone(&watchdog->queries);
    pthread_mutex_unlock(&watchdog->lock);
    bool has_chores = watchdog->chore && watchdog->chore(watchdog->context);
    return has_queries || has_chores ? monotonic_now() + TICK_NANOS : TICK_NEVER;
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
    link_init(&watchdog->queries);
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

void watchdog_watch(struct watched_query *watched, const struct asker *asker, struct result *result)
{
    *watched = (struct watched_query){.asker = asker, .result = result};
    link_init(&watched->link);
    pthread_mutex_lock(&asker->watchdog->lock);
    link_move_last(&asker->watchdog->queries, &watched->link);
    pthread_mutex_unlock(&asker->watchdog->lock);
    watchdog_wake(asker->watchdog);
}

void watchdog_unwatch(struct watched_query *watched)
{
    pthread_mutex_lock(&watched->asker->watchdog->lock);
    link_remove(&watched->link);
    pthread_mutex_unlock(&watched->asker->watchdog->lock);
}
