/* Seeded lists of integers in the shapes that sensors, clocks and counters give. */
#pragma once

#include "tests/support/testing.h"

enum list_shape {
    LIST_STEPS,
    LIST_NOISY_WALK,  /* the buoy's salinity */
    LIST_WAVE,        /* a smooth one, of amplitude 1e9 */
    LIST_JITTERED,    /* nanoseconds: a second apart, each off by up to 1023 */
    LIST_SAMPLED,     /* nanoseconds: a tenth of all whole seconds */
    LIST_LATE,        /* arrival numbers, of which 1% are far ahead */
    LIST_INTERLEAVED, /* 100 walks at distant levels, in turn */
    LIST_PERIODIC,    /* 37 random values, over and over */
    LIST_FEW,         /* four large values in random order */
    LIST_RUNS,        /* 0 and 1, changing at 0.5% of places */
    LIST_ROUND,       /* a walk in millions, but for 1% with all digits */
    LIST_PHRASES,     /* stretches copied from earlier on */
    LIST_ANY_WIDTH,
    LIST_EXTREMES,
    LIST_RANDOM,
    LIST_SHAPES
};

void list_generate(enum list_shape shape, struct random *random, int64_t *values, size_t count);
/* A length up to BLOCK_ROWS; mostly short, and often at an edge. */
size_t list_length(struct random *random);
