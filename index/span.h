/* Positions in a series: times, arrival numbers, and ranges of either. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define NANOS_PER_SECOND INT64_C(1000000000)

/* Both ends are included. Empty when first > last. */
struct span {
    int64_t first, last;
};

#define SPAN_ALL ((struct span){INT64_MIN, INT64_MAX})
#define SPAN_EMPTY ((struct span){INT64_MAX, INT64_MIN})

/* A series numbers its rows from 0 as they arrive. Time, then arrival, orders all rows. */
struct row_key {
    int64_t time, arrival;
};

static inline bool row_key_before(struct row_key a, struct row_key b)
{
    return a.time < b.time || (a.time == b.time && a.arrival < b.arrival);
}

static inline bool span_is_empty(struct span span)
{
    return span.first > span.last;
}

/* last - first, which may not fit an int64_t. */
static inline uint64_t span_width(struct span span)
{
    return (uint64_t)span.last - (uint64_t)span.first;
}

static inline bool span_holds(struct span span, int64_t point)
{
    return span.first <= point && point <= span.last;
}

static inline bool span_covers(struct span outer, struct span inner)
{
    return outer.first <= inner.first && inner.last <= outer.last;
}

static inline struct span span_intersect(struct span a, struct span b)
{
    return (struct span){a.first > b.first ? a.first : b.first, a.last < b.last ? a.last : b.last};
}

static inline bool span_overlaps(struct span a, struct span b)
{
    return !span_is_empty(span_intersect(a, b));
}

/* The smallest span that covers both. SPAN_EMPTY adds nothing. */
static inline struct span span_join(struct span a, struct span b)
{
    return (struct span){a.first < b.first ? a.first : b.first, a.last > b.last ? a.last : b.last};
}
