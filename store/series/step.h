/* A step of upkeep: it looks at a view of a series and does at most one job, so that no series
 * keeps the others waiting. Steps run under the series' upkeep lock, so only they add or remove
 * segments and derived files. */
#pragma once

#include "store/read/view_state.h"

struct upkeep {
    struct series *series;
    struct view *view;
    bool at_rest;  /* no rows have come for a while, or none are expected */
    bool awaited;  /* a caller waits for the result, so retry steps that failed recently */
    bool thorough; /* `compact`: leave nothing for later */
    bool purge;    /* end every undo period */
    /* When a thorough upkeep began: the next arrival number, and the time. It ignores rows that
     * arrive or expire later, or it might never end. */
    int64_t first_left_out, began;
};

enum { UPKEEP_IDLE, UPKEEP_WORKED };
/* Returns one of those two, or a negative errno. If nothing changes, repeated calls must end
 * idle. */
typedef int step_function(const struct upkeep *upkeep);

struct upkeep_step {
    step_function *run;
    const char *doing; /* starts the message of a failure */
};

static inline int upkeep_result(int status)
{
    return status ? status : UPKEEP_WORKED;
}
