/* A thread that stops slow queries which nobody waits for any more. It sleeps while idle. */
#pragma once

#include "store/base/list.h"

struct result;
struct watchdog;

/* Whoever waits for an answer. */
struct asker {
    struct watchdog *watchdog;
    bool (*has_left)(void *context); /* called from any thread */
    void *context;
};

/* One evaluation under watch. Its members are the watchdog's. */
struct watched_query {
    struct link link;
    const struct asker *asker;
    struct result *result;
    bool has_seen_tick;
};

/* While awake, the thread also calls `chore`, if set, and stays awake while that returns true. */
int watchdog_start(bool (*chore)(void *context), void *context, struct watchdog **out);
/* Accepts NULL. */
void watchdog_stop(struct watchdog *watchdog);
void watchdog_wake(struct watchdog *watchdog);

/* Between these two, the result is cancelled if the asker leaves. An evaluation that ends within a
 * tenth of a second is never cancelled, so no signal can fail a quick query. */
void watchdog_watch(struct watched_query *watched, const struct asker *asker,
                    struct result *result);
void watchdog_unwatch(struct watched_query *watched);
