/* The inside of a series. Only this folder and store/upkeep may see it.
 *
 * STATES
 *
 *                  first use               a seal starts
 *     +----------+ ----------> +--------+ ---------------> +---------+
 *     | UNLOADED |             | LOADED |                  | SEALING |
 *     +----------+ <---------- +--------+ <--------------- +---------+
 *                    unload                its commit
 *
 *   UNLOADED  `state` is all zeros. Loading reads the manifest and replays the logs, so it is also
 *             recovery. Unloading needs durable logs, and no held rows, waiting text or view in
 * use. LOADED    `state.manifest` is set. Appends go to the newest log and to the tail. SEALING
 * `state.sealing_logs` is above 0. Those logs and their blocks are being written as segments, and
 * appends go to a later log. A seal that fails stays here for its retry.
 *
 * A loaded series may also have these troubles, in any combination:
 *
 *   in doubt  A commit failed after its first rename, so a crash may leave either manifest. The
 *             files of both stay, and appends first write the manifest again.
 *   poisoned  A journal's sync failed. It is never synced again, and no commit can succeed until
 *             series_rewrite_unsynced has written its contents anew.
 *   damaged   `state.lost` is not empty. Reading those times is -EIO, and nothing is sealed until
 *             a repair.
 *
 * Apart from all that, the catalog says whether the directory is `decided` to be a series, which
 * its first change does, and whether it is `removed`, which refuses changes.
 *
 * INVARIANTS (those with a * are asserted)
 *
 *   1.* An unloaded series has no logs, tail, held rows, lost rows or shared view in memory.
 *   2.* A seal covers the oldest logs and the oldest frozen blocks, and no more than there are.
 *   3.* The manifest's next arrival number is at most the series'. Numbers only rise.
 *   4.* A commit raises the generation by one, and drops either no log or those that were sealed.
 *   5.  Each appended row is either in one segment of the manifest, or in one of the logs from
 *       `first_log` on and in the tail, until it is reclaimed.
 *   6.  A row is in the log before a view can show it.
 *   7.  A manifest names only files that are durable.
 *       A file is removed only once a durable manifest does without it and no view holds it.
 *       The catalog, too, knows only of files that are durable.
 *   8.  A manifest or config that a view can reach never changes. A change makes a copy.
 *
 * LOCKS
 *
 * They are taken in the order they are declared: following_lock, intake_lock, upkeep_lock,
 * commit_lock, sync_lock, lock. The catalog's comes after all of them. Nothing slow happens under
 * `lock` but one log write, loading, or a check. */
#pragma once

#include <assert.h>

#include "store/read/scan.h"
#include "store/series/archive_private.h"
#include "store/series/frontier.h"
#include "store/series/log_record.h"
#include "store/series/receipts.h"
#include "store/series/rejected.h"
#include "store/series/row_index.h"
#include "store/series/tail.h"
#include "store/series/waiting.h"

/* The background seals a tail or log of SEAL_BYTES. At SEAL_BACKLOG times that size the writer
 * seals it itself, so that writers cannot outrun the disk. */
#define SEAL_BYTES ((uint64_t)32 << 20)
#define SEAL_BACKLOG 2

struct held_rows {
    struct block rows;
    uint64_t writer;
    struct deletion *deletion;
    struct buffer receipt_change; /* as the log has it, or empty */
};

/* The batch that holds the rows, or appends them for good. It borrows from `held`. */
struct batch held_batch(struct held_rows *held, int64_t when);
void held_release(struct held_rows *held);

/* All that loading brings into memory. */
struct loaded {
    struct manifest *manifest; /* may be ahead of the file, by what the log holds */
    struct known_files known;  /* as the catalog had them before the manifest was read */
    struct tail tail;
    struct journal *logs; /* numbered from manifest->first_log */
    size_t log_count, log_capacity;
    bool log_started; /* the newest log has its opening records */
    /* A seal that is under way, or that failed, covers this many logs and frozen blocks. */
    size_t sealing_logs, sealing_blocks;
    /* Stand-ins for the rows that damaged logs have lost. Reading one is -EIO, and while there are
     * any, nothing is sealed. */
    struct segments lost;
    struct held_rows *held;
    size_t held_count, held_capacity;
    struct waiting_texts waiting;
    /* The manifest has the receipts as they were when its first log began. */
    struct receipts receipts;
    struct buffer sealing_receipts; /* encoded, as the logs that are being sealed leave them */
    int64_t next_arrival, changed;
    uint64_t replaced;
    int64_t first_unsealed_at; /* when the tail's oldest row was appended */
    bool has_frontier;         /* the series' is of this loading */
    struct view *view;         /* shared by readers until something changes */
};

struct series {
    struct archive *archive;
    uint64_t id;
    struct series *next;
    atomic_bool decided, removed; /* mirror the catalog */
    struct view_host view_host;
    _Atomic int64_t last_used, last_append; /* by the monotonic clock */
    atomic_bool unsynced, wants_upkeep;

    pthread_mutex_t following_lock, intake_lock; /* see progress.h */

    pthread_mutex_t upkeep_lock; /* one seal or merge at a time */
    _Atomic int64_t last_upkeep, next_upkeep;
    unsigned resting_steps; /* a bit for each step that failed, skipped until rest_until */
    int64_t rest_until;

    pthread_mutex_t commit_lock;      /* one change of the manifest at a time */
    atomic_bool in_doubt;             /* the manifest on disk may be one whose commit failed */
    struct row_index *row_index;      /* or NULL */
    struct frontier *frontier;        /* or NULL */
    struct scan_cost duplicates_cost; /* of all searches for the rows that new ones replace */

    pthread_mutex_t sync_lock;

    pthread_mutex_t lock;    /* guards the rest */
    struct loaded state;     /* no manifest until loaded */
    _Atomic uint64_t memory; /* its share of archive->memory */
    bool is_comparing;       /* a batch with stored rows, so other rows must wait for commit_lock */
    bool has_directory;
    uint64_t names_made, names_synced; /* changes to the directory: made, and known durable */
    bool directory_synced;
    struct known_files files_made; /* outlasts unloading, until the catalog has been told */
    struct rejected rejected;
    struct series_watch *watches;
    struct buffer notes;

    max_align_t derived_memory[]; /* see series_derived_memory */
};

struct series *series_new(struct archive *archive, uint64_t id);
void series_free(struct series *series);

/* Takes `lock` and loads the series. On failure the lock is not held. */
int series_lock(struct series *series);
void series_unlock(struct series *series);

/* Checks that the series may be changed, and makes an undecided directory a series. */
int series_claim(struct series *series);

/* The functions from here to series_describer need `lock`. */
int series_load(struct series *series);
void series_drop_state(struct series *series);
int series_make_directory(struct series *series);
/* Drops the shared view and counts the memory anew. `visible`: readers would see a difference. */
void series_changed(struct series *series, bool visible);
/* Makes and opens the newest log as needed. */
int series_start_log(struct series *series);
/* Logs the fields of `schema` that are new to the series or have another type. */
int series_log_fields(struct series *series, const struct schema *schema);
/* Reads the logs into a state that has only its manifest. */
int series_replay(struct series *series);
/* Moves the text that dead readers left waiting to the rejected lines. */
int series_refuse_orphans(struct series *series);
void series_note_locked(struct series *series, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void drop_held(struct loaded *state, uint64_t writer);
/* Logs the deletions that the draft has after those of the current manifest. */
int series_log_deletions(struct series *series, const struct manifest *draft);
/* Puts a batch into memory and, unless `record` is NULL, into the log: both or neither. A batch
 * that replaces rows needs commit_lock too, except while loading. */
int series_apply(struct series *series, enum log_record_kind kind, const struct batch *batch,
                 struct buffer *record);
uint64_t series_log_bytes(const struct series *series);
/* What the unsealed rows take in memory or in the log, whichever is more. */
uint64_t series_backlog(const struct series *series);
struct describer series_describer(const struct series *series);

/* The files that the series has had, whether or not their names are durable yet. Needs `lock`. */
struct known_files series_files_made(struct series *series);
/* Asks for a sync if the catalog does not know of them all. Needs `lock`. */
void series_want_files_known(struct series *series);
/* Tells the catalog of files whose names are durable. */
void series_make_files_known(struct series *series, struct known_files files);

/* Frees a series' memory if nothing is using it and its log is durable. */
bool series_unload(struct series *series);

/* Writes the manifest again after a commit that failed midway. */
int series_settle_doubt(struct series *series);

/* A sync in two halves, so that one sync of the filesystem can serve many series. The ticket
 * records how much had been written when the sync began. */
struct sync_ticket {
    uint64_t log, log_size; /* the newest log; older ones are covered whole */
    uint32_t rejected_salt;
    uint64_t rejected_size;
    uint64_t names_made;
    struct known_files files;
};

void series_sync_begin(struct series *series, struct sync_ticket *ticket);
int series_sync_end(struct series *series, const struct sync_ticket *ticket, int status);
/* Syncs the logs from number `first_log` on, with the catalog and directories that lead to them. */
int series_sync_files(struct series *series, uint64_t first_log);
/* The same in two steps. series_sync_end needs the second too. See journal_synced_lazily. */
int series_sync_lazily(struct series *series, uint64_t first_log);
void series_mark_synced(struct series *series);
/* Whether a journal is poisoned. */
bool series_sync_has_failed(struct series *series);
/* Writes the contents of poisoned journals to new files. Needs upkeep_lock. */
int series_rewrite_unsynced(struct series *series);
/* The same, taking the lock itself if a journal is poisoned. No commit succeeds until this has. */
int series_rewrite_unsynced_now(struct series *series);

/* The undo id for removing the series. If all its rows were just deleted, as `rm -r` does, this is
 * that deletion's id, so that one undelete reverses both. */
uint32_t series_removal_id(struct series *series);
