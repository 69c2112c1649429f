/* Where a verb's answer goes. */
#pragma once

#include "fs/query/plan/plan.h"
#include "store/base/spill.h"

/* For verbs whose lines are not bounded by the rows that they read. */
#define MAX_GENERATED_LINES 100000000

struct answer {
    struct spill spill;  /* append to spill.text, and call spill_settle every so often */
    uint64_t rows;       /* for explain/: the rows that the answer stands for */
    struct buffer notes; /* for explain/: more "name = value" lines */
};

/* Writes a whole answer. Refusals are -ENOENT, and a limit passed is -EFBIG, both with words. */
typedef int render_function(const struct plan *plan, struct answer *answer);
