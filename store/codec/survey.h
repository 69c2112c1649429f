/* Quick guesses, from samples, at how a list of integers is best stored. A wrong guess costs space
 * and nothing else, and none of this is part of the format. */
#pragma once

#include "store/codec/predictor.h"
#include "store/rows/block.h"

/* At this many bits per value or more, slower methods are worth a try. */
#define COSTLY_BITS 4.5F

/* The nth of a sequence of places below `count` that no period in the data lines up with. */
static inline size_t survey_place(size_t nth, size_t count)
{
    return (size_t)((uint32_t)((nth + 1) * 0x9e3779b9U) * (uint64_t)count >> 32);
}

struct centre {
    int64_t value;  /* the commonest value, or failing that the median */
    bool dominates; /* most values equal it */
};

struct centre survey_centre(const int64_t *values, size_t count);
/* The usual difference between neighbours, of at least two values. */
int64_t survey_step(const int64_t *values, size_t count);
/* The largest number that divides every difference, or 1. */
int64_t survey_divisor(const int64_t *values, size_t count);
/* The largest power of ten that divides most values. */
int64_t survey_round_divisor(const int64_t *values, size_t count);

struct forecast {
    enum { PREDICT_NOTHING, PREDICT_BY_FOLLOWER, PREDICT_BY_LAG } kind;
    struct follower follower;
    size_t lag;
    float bits; /* expected for each value */
};

struct survey_scope {
    bool thorough; /* look at all values, not at a few windows */
    bool lags;
};

/* Picks a predictor for at least 8 values. `scratch` has room for `count`. */
struct forecast survey_predictors(const int64_t *values, size_t count, struct survey_scope scope,
                                  int64_t *scratch);
