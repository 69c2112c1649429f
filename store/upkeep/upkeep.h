/* The work that keeps a series quick and small. It is a table of steps, each of which looks at a
 * view and does at most one job, so that no series keeps the others waiting. */
#pragma once

#include "store/codec/codec.h"
#include "store/series/series_state.h"

/* Steps run under upkeep_lock, so only they add or remove segments and derived files. */
struct upkeep {
    struct series *series;
    struct view *view;
    bool at_rest;  /* no rows have come for a while, or none are expected */
    bool awaited;  /* by someone who is told of failures, so steps that failed are tried again */
    bool thorough; /* `compact`: leave nothing for later */
    bool purge;    /* end every undo period */
    /* A thorough upkeep leaves out what arrives or expires meanwhile, or it might never end. */
    int64_t first_left_out, began;
};

enum { UPKEEP_IDLE, UPKEEP_WORKED };

/* Returns one of those two, or a negative errno. Must come to be idle if nothing changes. */
typedef int upkeep_step(const struct upkeep *upkeep);

upkeep_step seal_step, end_undo_step, reclaim_step, expire_step, update_parts_step, relayout_step,
    model_step, merge_step, rollup_step, merge_history_step, vacuum_step, copy_step;

static inline int upkeep_result(int status)
{
    return status ? status : UPKEEP_WORKED;
}

/* Runs the first step that has work. `upkeep` needs no view. */
int upkeep_once(struct upkeep *upkeep);

/* Some segments, to be replaced by others that hold what is left of their rows. */
struct job {
    struct segments inputs;
    bool seals;   /* the unsealed rows are inputs too */
    bool expires; /* expired rows are left out; no input may be spared */
    bool compacts;
    unsigned insertion_slot; /* 1 more than the slot whose parts get the rows; 0 for the current */
};

/* Needs upkeep_lock. Releases the inputs, and does no more if `status` is not 0. */
int job_run(struct series *series, struct job *job, int status);
/* Adds an input, and keeps the rows in its insertion slot. */
int job_add(struct job *job, const struct segment *segment);

/* Whether the segment's expired rows must stay, since undoing a deletion may need them. */
bool manifest_spares(const struct manifest *manifest, const struct segment *segment);

static inline bool is_spared(const struct view *view, const struct segment *segment)
{
    return manifest_spares(view->manifest, segment);
}

/* The plan for the rows of `inputs`, which also settles clock->period. -ENODATA if rows are not
 * partitioned. */
int plan_partitions(struct view *inputs, struct partition_clock *clock, struct partition_plan *out);

/* How long the series keeps a row at most, in nanoseconds. INT64_MAX for ever. */
int64_t series_lifetime(const struct view *view);
