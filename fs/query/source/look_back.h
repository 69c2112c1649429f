/* The values that a join's sensors had when a scan began. */
#pragma once

#include "fs/query/source/joined_rows.h"

struct look_back {
    struct span unread;  /* the times before the scan that may still hold such values */
    int64_t start, near; /* its first end, and where a search begins to be long */
    uint64_t width;      /* of the next step back */
    uint8_t *is_settled; /* for each sensor */
    size_t count, capacity;
};

/* `start` is the first time that a value is wanted for. */
void look_back_begin(struct look_back *back, const struct joined_rows *joined, int64_t start);
/* Searches back until each of these sensors has all the values that it had by then. `now` is the
 * time up to which later rows have been taken. */
int look_back_for(struct look_back *back, struct joined_rows *joined, const uint32_t *sensors,
                  size_t count, int64_t now);
void look_back_release(struct look_back *back);
