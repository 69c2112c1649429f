/* The latest time of each sensor, where rows replace others. A row that lies past it meets none, so
 * the usual batch needs no view and no search, even while other sensors' clocks are ahead.
 *
 * It is only a short cut, and errs on the late side: it starts from the series' last time, sensors
 * with the same hash share an entry, and deleted rows still count. All of it needs commit_lock. */
#pragma once

#include "store/rows/key.h"

struct frontier;
struct loaded;

/* Makes it true to the state, which needs `lock`. Leaves it NULL when memory is short. */
void frontier_refresh(struct frontier **frontier, struct loaded *state, const struct key *key);
/* Moves it past the rows. Whether each lay past it, and so also is the only one of its point. */
bool frontier_pass(struct frontier **frontier, const struct block *rows);
/* After they are stored, with no others since it was refreshed. Accepts NULL. */
void frontier_note_stored(struct frontier *frontier, int64_t next_arrival);
/* After a search for a few rows. Each view copies the tail's open block, except for the parts whose
 * earlier copies are still held. This holds them. Needs `lock`, and accepts NULL. */
void frontier_hold_copies(struct frontier *frontier, const struct loaded *state);
/* Sets *frontier to NULL. */
void frontier_drop(struct frontier **frontier);
