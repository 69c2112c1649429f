/* One segment of a model: a straight line that stays within the bound of a run of readings. */
#pragma once

#include <math.h>
#include <stddef.h>

#include "index/holes.h"
#include "index/span.h"

/* What all segments of a model share. */
struct model_shape {
    bool linear; /* else constant */
    double bound;
    /* Modelled values are rounded to multiples of 1 / scale, a power of ten that makes the step at
     * most a thousandth of the bound. The fit allows for it. 0 where nothing is rounded. */
    double scale;
};

#define REACH_UNKNOWN INT64_C(-1)
#define VALUES_ALL ((struct value_range){-INFINITY, INFINITY})

struct model_segment {
    number first, last; /* the values at both ends */
    struct span times;  /* of its first and last reading */
    /* The longest gap after the segment that is not an outage, or REACH_UNKNOWN. */
    int64_t reach;
    /* The bridge from the segment before: that one ended `lead` nanoseconds earlier, at
     * `lead_value`. A linear model joins the two with a line, and a constant one holds the value.
     * With no bridge, lead is 0 and lead_value is `first`. */
    int64_t lead;
    number lead_value;
    uint32_t key;
};

/* All zeros is an empty list. */
struct segment_list {
    struct model_segment *items;
    size_t count, capacity;
};

struct model_shape model_shape_of(bool linear, double bound);
/* The nearest multiple of the shape's step, or the value itself if it is too large for that. */
number model_round(const struct model_shape *shape, number value);

/* The times at which the segment or its bridge gives the model's value. */
static inline struct span segment_cover(const struct model_segment *segment)
{
    return (struct span){segment->times.first - (segment->lead ? segment->lead - 1 : 0),
                         segment->times.last};
}

/* The same, plus the instant at which the bridge starts. */
static inline struct span segment_extent(const struct model_segment *segment)
{
    return (struct span){segment->times.first - segment->lead, segment->times.last};
}

/* The least and greatest value of the segment and its bridge. */
struct value_range segment_values(const struct model_segment *segment);
bool segment_meets(const struct model_segment *segment, struct span times,
                   struct value_range values);
/* The value at a time in the segment's cover. */
number segment_value_at(const struct model_shape *shape, const struct model_segment *segment,
                        int64_t time);
/* The same line over part of its times, with no bridge. */
struct model_segment segment_part(const struct model_segment *segment, struct span times);

/* Writes the times when the bridge, and then the segment, has a value in `wanted`, and returns how
 * many spans that is. A constant model also counts the instant at which it jumps over a single
 * wanted value. Times are to the millisecond, or as fine as the segment's own, and rounded outwards
 * for a range. */
size_t segment_stretches(const struct model_shape *shape, const struct model_segment *segment,
                         struct value_range wanted, struct span out[2]);

int segment_list_append(struct segment_list *list, const struct model_segment *segments,
                        size_t count);
/* Sorts by `rank`, keeping the order of equals. */
typedef int64_t segment_rank(const struct model_segment *segment, const void *context);
int segment_list_sort(struct segment_list *list, segment_rank *rank, const void *context);
int segment_list_sort_by_start(struct segment_list *list);
int segment_list_sort_by_key(struct segment_list *list);
void segment_list_release(struct segment_list *list);

/* Nanoseconds from one time to a later one, which an int64_t cannot always hold. */
static inline uint64_t time_distance(int64_t from, int64_t to)
{
    return (uint64_t)to - (uint64_t)from;
}
