/* `duplicates = last` and `merge`: finding the rows that a batch replaces. */
#pragma once

#include "store/read/view_state.h"
#include "store/series/log_record.h"

static inline const struct key *duplicates_key(const struct policy *policy, bool are_points)
{
    return are_points && policy->has_point_key ? &policy->point_key : &policy->key;
}

/* Sets batch->deletion to cover the rows that the batch replaces, if any. Changes batch->rows,
 * which must own its memory, into the rows to store, and counts in *dropped how many fewer those
 * are. Needs commit_lock. */
int find_replaced(struct view *view, enum log_record_kind kind, struct batch *batch,
                  uint64_t *dropped);
/* Tells `errors` of that deletion once it is stored, unless no value was lost. */
void note_replacement(const struct view *view, const struct deletion *deletion);

/* Whether it hides only rows whose values are all in merged rows. It cannot be undone. */
bool deletion_is_of_completed_rows(const struct deletion *deletion);
