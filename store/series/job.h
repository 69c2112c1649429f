/* Replacing segments and unsealed rows by new segments, in one commit. Every seal, merge and expiry
 * is such a job. */
#pragma once

#include "store/series/edit.h"

/* Some segments, to be replaced by others that hold what is left of their rows. */
struct job {
    struct segments inputs;
    bool seals;   /* the unsealed rows are inputs too */
    bool expires; /* drop expired rows, unless an input is_spared */
    bool compacts;
    unsigned insertion_slot; /* 1 + the slot whose parts get the rows, or 0 for the current slot */
};

/* Needs the upkeep lock. Always releases the inputs. Runs the job only if `status` is 0. */
int job_run(struct series *series, struct job *job, int status);
/* Adds an input. If that segment is in an insertion slot, the output goes to the same slot. */
int job_add(struct job *job, const struct segment *segment);

/* Whether the segment's expired rows must stay, since undoing a deletion may need them, or the
 * clock that expired them may be wrong. */
bool is_spared(const struct view *view, const struct segment *segment);
