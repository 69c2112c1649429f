/* How far live/ may print, where a line depends on values that are yet to come. */
#pragma once

#include "fs/query/plan/plan.h"

struct settled {
    int64_t until;    /* the lines of buckets that end before this are final */
    int64_t gives_up; /* by the series' clock, when `until` moves on with no new row */
};

/* A straight line waits for its other end, and a counter's fall for the value that tells a reset
 * from a glitch. `present` is the series' clock. */
int lasting_settled(const struct plan *plan, int64_t present, struct settled *out);
