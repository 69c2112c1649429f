/* Changing what a series is made of, for upkeep, derived data and repairs. series_private.h has the
 * order of the locks. */
#pragma once

#include "store/read/view_state.h"
#include "store/series/series.h"

/* Whoever adds or removes segments or derived files holds the upkeep lock. */
void series_lock_upkeep(struct series *series);
/* -EBUSY if the lock does not come free within that time. */
int series_lock_upkeep_within(struct series *series, int64_t nanos);
int series_try_lock_upkeep(struct series *series, int seconds);
void series_unlock_upkeep(struct series *series);
/* Asks the upkeep thread to visit the series soon. */
void series_want_upkeep(struct series *series);
/* The archive is closing, so long jobs should end with -EINTR. */
bool series_upkeep_is_stopping(const struct series *series);
bool series_is_removed(const struct series *series);

/* Takes the commit lock, and gives a copy of the manifest to change. */
int series_edit(struct series *series, struct manifest **draft);
/* Makes the draft durable and current if `status` is 0, and else returns `status`. Either way
 * releases the draft and the commit lock. Set `freeing` if the change frees space, to let it spend
 * the reserve file on a full disk. */
int series_commit(struct series *series, struct manifest *draft, int status, bool freeing);
/* The same two, for a change that only appends deletions other than replacements. Their cost does
 * not grow with the deletions that are there: once those are many, most new ones go to the log. */
int series_edit_to_delete(struct series *series, struct manifest **draft);
int series_commit_deletions(struct series *series, struct manifest *draft, int status);
/* Writes and syncs a new derived file. Unless a commit adopts it, its release removes it. */
int series_write_derived(struct series *series, const struct buffer *contents, struct file **out);
/* The host to pass to view_start. */
struct view_host *series_view_host(struct series *series);

/* An idle series with fewer unsealed rows keeps them in its log: the segment would be too small. */
#define WORTH_SEALING_ROWS 1024
/* Whether the series is loaded and has at least WORTH_SEALING_ROWS unsealed rows. */
bool series_is_worth_sealing(struct series *series);
/* Turns all rows appended so far into segments. Needs the upkeep lock. */
int series_seal(struct series *series);
/* The same, taking the lock itself. */
int series_seal_now(struct series *series);
