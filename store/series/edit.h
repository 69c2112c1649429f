/* Changing what a series is made of, for upkeep, derived data and repairs. series_private.h has the
 * order of the locks. */
#pragma once

#include "store/read/view_state.h"
#include "store/series/series.h"

/* Whoever adds or removes segments or derived files holds the upkeep lock. */
void series_lock_upkeep(struct series *series);
/* -EBUSY if it is not free within that many seconds. */
int series_try_lock_upkeep(struct series *series, int seconds);
void series_unlock_upkeep(struct series *series);
/* Has the background look at the series soon. */
void series_want_upkeep(struct series *series);
/* The archive is closing, so long jobs should end with -EINTR. */
bool series_upkeep_is_stopping(const struct series *series);
bool series_is_removed(const struct series *series);

/* Takes the commit lock, and gives a copy of the manifest to change. */
int series_edit(struct series *series, struct manifest **draft);
/* Makes the draft durable and current if `status` is 0, and else returns that. Either way it
 * releases the draft and the lock. `freeing`: it may use the disk's reserve. */
int series_commit(struct series *series, struct manifest *draft, int status, bool freeing);
/* Writes and syncs a new derived file. Unless a commit adopts it, its release removes it. */
int series_write_derived(struct series *series, const struct buffer *contents, struct file **out);
/* For view_start. */
struct view_host *series_view_host(struct series *series);

/* Fewer rows are left in the log when a series goes idle: they would make a poor segment. */
#define WORTH_SEALING_ROWS 1024
/* Whether it is loaded and has that many unsealed. */
bool series_is_worth_sealing(struct series *series);
/* Turns all rows appended so far into segments. Needs the upkeep lock. */
int series_seal(struct series *series);
/* The same, taking the lock itself. */
int series_seal_now(struct series *series);
