/* Bad lines on their way to `rejected`, and their reasons to `errors`. */
#pragma once

#include "fs/input/cells/token.h"
#include "store/base/hash_bag.h"
#include "store/series.h"

/* Start it as {.series = ..., .source = ...}. */
struct refusals {
    struct series *series;
    const char *source;
    bool is_trial; /* the lines may yet change: they are noted, but not kept */
    bool is_muted; /* nor are they noted */
    uint64_t count, trial_count;
    struct buffer bytes;
    uint64_t line_ends; /* in `bytes` */

    bool may_repeat;     /* the input was sent before, so `rejected` may have its bad lines */
    bool knows_rejected; /* and `known` has a hash of each line there */
    bool follows_repeat; /* the last bad line was such a one */
    struct hash_bag known;

    char words[FAILURE_MAX]; /* the latest reason */
    uint64_t line;           /* where it was given */
    uint64_t unnoted;        /* lines since the last note */
    uint64_t noted_until;    /* a trial has noted the lines up to this one */
    unsigned notes;          /* since `period_start` */
    int64_t period_start;
};

/* Counts a bad line and notes the reason, unless notes are flooding `errors`. */
void refusals_note(struct refusals *refusals, uint64_t line, const char *words, int64_t now);
/* Queues bytes for `rejected`. They complete `lines` bad lines. */
int refusals_keep(struct refusals *refusals, struct slice bytes, uint64_t lines);
int refusals_store(struct refusals *refusals);
/* Notes how many lines went without a note of their own. */
void refusals_sum_up(struct refusals *refusals);
void refusals_release(struct refusals *refusals);
