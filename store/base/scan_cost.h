/* What a query has cost so far, for explain/, and the flag that cancels it. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

enum index_used {
    USED_TIME = 1 << 0,      /* nodes were skipped by time */
    USED_BOUNDS = 1 << 1,    /* by CR boundary pairs */
    USED_FOREST = 1 << 2,    /* PISA nodes answered in place of rows */
    USED_HOLES = 1 << 3,     /* blocks were skipped by learned holes */
    USED_KEYS = 1 << 4,      /* by a key's own boundary pair or cluster */
    USED_INTERVALS = 1 << 5, /* by the endpoint index and interval tree */
    USED_SAMPLES = 1 << 6,
    USED_ROLLUP = 1 << 7,
    USED_MODEL = 1 << 8,
    USED_COURSES = 1 << 9,
};

/* One query's running costs, which any number of its scans add to, from any threads. */
struct scan_cost {
    _Atomic uint64_t blocks_read, nodes_read, bytes_read;
    atomic_uint indexes;   /* enum index_used */
    atomic_bool cancelled; /* set it, and the scans end with -EINTR */
};
