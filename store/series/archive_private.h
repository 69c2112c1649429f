/* The inside of an archive. Only this folder and store/upkeep may see it. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "store/base/thread.h"
#include "store/series/clock_private.h"
#include "store/series/file_names.h"
#include "store/series/inspect.h"
#include "store/series/open.h"
#include "store/series/reserve.h"

struct archive {
    /* Fixed while the archive is open. See struct archive_parts. */
    struct archive_options options;
    struct io *io;
    bool owns_io, is_local;
    int lock_fd;
    const struct derived_ops *const *derived;
    struct hole_cache *holes;
    struct scheduler *scheduler; /* NULL without threads */
    struct companion *companion; /* may be NULL */

    struct catalog catalog;
    struct archive_clock clock;
    struct series *_Atomic all_series; /* every series that has been asked for; only grows */
    _Atomic uint64_t memory;           /* held by loaded series */
    atomic_bool upkeep_is_stopping;

    /* Each of these is taken before any lock of a series. */
    pthread_mutex_t sync_lock;   /* one sync of all series at a time */
    pthread_mutex_t undo_lock;   /* one undelete or purge at a time */
    pthread_mutex_t unload_lock; /* one thread unloads at a time */
    _Atomic int64_t next_unload;

    pthread_mutex_t reserve_lock; /* taken after a series' locks; guards the rest */
    atomic_bool reserve_spent;
    uint64_t reserve_extra;
};

/* Makes an undecided directory a series. */
int archive_decide_series(struct archive *archive, uint64_t id);
/* As archive_series, but unloads no others. */
int archive_find_series(struct archive *archive, uint64_t id, struct series **out);
/* A record's series, created on first use. NULL without memory. Needs the catalog's lock. */
struct series *record_series(struct archive *archive, struct record *record);
/* Where the memory of the kind `end` starts in a series' derived_memory, in units of max_align_t.
 * With NULL, the total for all kinds. */
size_t derived_memory_before(const struct archive *archive, const struct derived_ops *end);

/* Syncs all series with few calls. Unlike archive_sync, does not rewrite what failed to sync. */
int archive_sync_once(struct archive *archive);
/* The same, but may leave the journals' marks to the next archive_sync_once. */
int archive_sync_lazily(struct archive *archive);
/* Removes the files of series whose undo period has ended, or with `all` of every removed one. */
int archive_purge(struct archive *archive, bool all);
