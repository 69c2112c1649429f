/* The inside of an archive, for the store's own use. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "store/archive.h"
#include "store/base/thread.h"
#include "store/meta/catalog.h"

/* With no catalog, this file marks a snapshot that is still being taken. */
#define UNFINISHED_NAME "unfinished"
#define UNFINISHED_DRAFT UNFINISHED_NAME DRAFT_SUFFIX

struct background;
struct hole_cache;

/* Works beside an archive, as one that pushes it does. archive_close ends it once all is durable.
 */
struct companion {
    void (*end)(struct companion *companion);
    int (*refresh)(struct companion *companion); /* if set, does the work of archive_refresh */
};

struct archive {
    struct io *io;
    struct archive_options options;
    bool local;   /* `io` is over a directory */
    bool owns_io; /* and closes it */
    int lock_fd;
    struct catalog catalog;
    struct series *_Atomic all_series; /* those asked for so far; the list only grows */
    _Atomic uint64_t memory;           /* held by loaded series */
    pthread_mutex_t sync_lock, relief_lock, undo_lock; /* each before any lock of a series */
    _Atomic int64_t next_relief;
    pthread_mutex_t reserve_lock; /* after them */
    atomic_bool reserve_spent;
    uint64_t reserve_extra;
    struct hole_cache *holes;
    struct background *background; /* NULL without threads */
    struct companion *companion;   /* may be NULL */
};

/* Fails unless the directory is an archive, or may become one. */
int archive_examine(struct io *io, const struct archive_options *options, const char *name);
/* Succeeds if it is there already. */
int archive_make_directory(const char *path);

/* -EROFS unless the archive may be changed. */
int archive_check_writable(const struct archive *archive);

/* Makes an undecided directory a series. */
int archive_decide_series(struct archive *archive, uint64_t id);
/* The series of a record, made when first asked for. Needs the catalog's lock. NULL without memory.
 */
struct series *record_series(struct archive *archive, struct record *record);
/* Stores a record's new facts, and tells its series. Needs the catalog's lock. */
int archive_store_record(struct archive *archive, const struct record_facts *facts);
/* Makes sure that all_series has every series in the catalog. */
int archive_list_all_series(struct archive *archive);

/* A small file keeps a little of the disk, so that deleting works when it is full. */
#define RESERVE_NAME "reserve"
/* Frees it if `status` is a lack of space. True if the caller should try once more. */
bool reserve_spend(struct archive *archive, int status);
/* Makes it grow, at the next append, if a change that writes `bytes` would not fit in it. */
void reserve_fit(struct archive *archive, uint64_t bytes);
/* Takes the space back if it was spent. Appends wait for this, so that they cannot use it up. */
int reserve_restore(struct archive *archive);

/* Unloads the series that were idle longest, if too much is loaded. Call with no lock held. */
void archive_relieve_memory(struct archive *archive);

/* The background threads: one syncs, one does upkeep. */
int background_start(struct archive *archive);
void background_wake(struct archive *archive);
void background_stop(struct archive *archive);
bool background_is_stopping(const struct archive *archive);

/* Makes all series durable with few calls, and leaves the cure of a failed sync to upkeep. */
int archive_sync_once(struct archive *archive);
/* Removes the files of series whose undo period has ended, or with `all` of every removed one. */
int archive_purge(struct archive *archive, bool all);
