/* The tree of names, in a journal and its twin, which is read if the first has gaps. Each entry
 * holds records, and the last record of an id counts.
 *
 *   record   u64 id, u64 parent, u8 kind, u8 state, mode, uid, gid, changed, removed at,
 *            u32 undo id, name
 *   files    u64 0, 'F', u64 id, newest log, u8 flags
 *   clock    u64 0, 'C', latest, leap, landed
 */
#pragma once

#include <pthread.h>

#include "store/base/hash_slots.h"
#include "store/disk/journal.h"
#include "store/disk/replace.h"
#include "store/meta/clock_mark.h"
#include "store/meta/entry.h"
#include "store/meta/known_files.h"

#define CATALOG_NAME "catalog"
#define CATALOG_KIND "CATL"

extern const char *const CATALOG_FILES[TWINS];

/* A removed entry can be brought back until its purge has begun. */
enum record_state { RECORD_GONE, RECORD_LIVE, RECORD_REMOVED, RECORD_PURGING };

struct record_facts {
    struct entry entry;
    enum record_state state;
    int64_t removed_at;
    uint32_t undo_id;
};

/* One entry of the catalog. Never freed before the catalog is. */
struct record {
    struct record_facts facts;
    struct known_files files;
    struct record **children; /* the live ones, by name */
    size_t child_count, child_capacity;
    size_t placements;     /* catalog_make_room counts the records that name this parent */
    struct series *series; /* NULL until asked for */
    struct buffer notes;   /* a folder's; see archive_note */
};

struct catalog {
    pthread_mutex_t sync_lock;
    pthread_mutex_t lock; /* guards the rest */
    struct io *io;
    struct journal journals[TWINS]; /* `io` is NULL in a journal that does not match memory */
    bool name_unsynced;
    struct record **records; /* oldest first; only grows, so an index outlasts an unlock */
    size_t record_count, record_capacity;
    struct hash_slots by_id;
    uint64_t records_written;
    struct clock_mark clock;
};

/* An empty catalog with no file. End with catalog_release. */
void catalog_init(struct catalog *catalog, struct io *io);
/* Writes both journals anew, from what is in memory. Needs sync_lock once the catalog is shared. */
int catalog_rewrite(struct catalog *catalog);
enum catalog_use {
    CATALOG_READ,
    CATALOG_WRITE,
    CATALOG_SALVAGE, /* write, and take what is left if both journals are damaged */
};
/* Replaces the catalog's names with those on disk. -ENOENT if there is no file. */
int catalog_load(struct catalog *catalog, enum catalog_use use);
/* Syncs both journals, and rewrites them if one is damaged, missing or behind. */
int catalog_sync(struct catalog *catalog);
void catalog_release(struct catalog *catalog);

/* The rest need `lock`. */

/* Whether the record is a series that is live or can be undeleted. Accepts NULL. */
static inline bool record_has_files(const struct record *record)
{
    return record && record->facts.entry.kind == ENTRY_SERIES &&
           (record->facts.state == RECORD_LIVE || record->facts.state == RECORD_REMOVED);
}

/* The record of an id, in any state, or NULL. */
struct record *catalog_find(const struct catalog *catalog, uint64_t id);
struct record *record_child(const struct record *parent, const char *name);
/* Adds or replaces a record, in the journal and in memory or in neither. */
int catalog_store(struct catalog *catalog, const struct record_facts *facts);
/* The same for a series' files, and for the clock. */
int catalog_store_files(struct catalog *catalog, struct record *record, struct known_files files);
int catalog_store_clock(struct catalog *catalog, const struct clock_mark *mark);
/* Applies encoded records to memory. Bad input is -EIO with no message. */
int catalog_replay(struct catalog *catalog, struct reader payload);
/* Allocates all that replaying these records from nothing needs, and changes no name. */
int catalog_make_room(struct catalog *catalog, struct reader payload);
void record_encode(const struct record_facts *facts, struct buffer *out);
/* Encodes all that is worth keeping, and returns how many records that took. */
uint64_t catalog_encode(const struct catalog *catalog, struct buffer *out);
/* Appends encoded records to both journals or to neither, and releases them. */
int catalog_append(struct catalog *catalog, struct buffer *records);
/* Whether a journal in use is of an older version. */
bool catalog_is_outdated(const struct catalog *catalog);
/* The record's path from the root. Cut at the front if it is too long. */
void record_path(const struct catalog *catalog, const struct record *record, char *path,
                 size_t size);
