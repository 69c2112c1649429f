/* The clock as the store itself uses it. */
#pragma once

#include <pthread.h>

#include "store/meta/clock_mark.h"
#include "store/series/clock.h"

struct archive_clock {
    pthread_mutex_t lock; /* taken after a series' locks and before the catalog's */
    struct clock_mark mark;
    int64_t marked_at; /* when the mark last moved, by the steady clock */
    int64_t slack;     /* see clock_mark_follow */
    bool is_overruled; /* a purge has set the doubt aside, until the clock next jumps */
};

/* Takes up the mark of the catalog, which must be loaded. */
void clock_start(struct archive *archive);
/* For an archive with no mark: the latest time that its files show it to have seen. */
int64_t find_latest_time(struct archive *archive, int64_t now);
/* Stores the mark if it has moved enough. After a failure the next call tries again. */
void clock_keep(struct archive *archive);
/* Lets the clock be trusted for freeing space, but leaves the mark in doubt. */
void clock_overrule_doubt(struct archive *archive);

/* The earlier of `time` and the trusted time. */
int64_t clock_trusted_by(struct archive *archive, int64_t time);
/* The time to put on a deletion: now, unless the clock is behind and would cut its 7 days short. */
int64_t clock_deletion_time(struct archive *archive);

enum undo_age {
    UNDO_OPEN,
    UNDO_OVER,
    UNDO_MISDATED, /* made during a leap that was taken back; date it verdict.latest */
};

enum undo_age undo_age_of(const struct clock_verdict *verdict, int64_t deleted_at);
