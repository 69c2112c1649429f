/* Files that were closed, but may not have ended yet. The kernel reports the last close of a file
 * without waiting, so the next writer of the same name can overtake it. */
#pragma once

#include "store/base/list.h"
#include "store/series.h"

/* Start it as {.series = ..., .id = ...}. */
struct closing {
    const struct series *series;
    uint64_t id; /* of its receipt */
    struct link link;
    bool is_listed; /* for its owner only */
    int64_t deadline;
};

void closing_begin(struct closing *closing);
/* It has ended, or turned out to be open still. Does nothing unless it was begun. */
void closing_end(struct closing *closing);
/* Waits until those with this receipt have ended, or have had the time to. */
void closing_await(const struct series *series, uint64_t id);
