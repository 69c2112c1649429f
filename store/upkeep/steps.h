/* The work that keeps a series quick and small, as a table of steps. */
#pragma once

#include "store/series/step.h"

step_function forget_index_step, untangle_step, seal_step, end_undo_step, reclaim_step, expire_step,
    update_parts_step, relayout_step, merge_step;

/* Runs the first step that has work, including derived data's. Takes upkeep->view itself. */
int upkeep_once(struct upkeep *upkeep);

/* How long the series keeps a row at most, in nanoseconds. INT64_MAX for ever. */
int64_t series_lifetime(const struct view *view);
