/* A step of upkeep: it looks at a view of a series and does at most one job, so that no series
 * keeps the others waiting. Steps run under the series' upkeep lock, so only they add or remove
 * segments and derived files. */
#pragma once

#include "store/read/view_state.h"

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
typedef int step_function(const struct upkeep *upkeep);

struct upkeep_step {
    step_function *run;
    const char *doing; /* starts the message of a failure */
};

static inline int upkeep_result(int status)
{
    return status ? status : UPKEEP_WORKED;
}
