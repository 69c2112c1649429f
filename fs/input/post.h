/* A post: one batch of line protocol from a client of InfluxDB, whose measurements each have a
 * series of their own. It is whole, so no line waits, and nothing is kept for a later one. */
#pragma once

#include "store/base/failure.h"
#include "store/base/interner.h"
#include "store/series.h"

/* The lines of one measurement. */
struct post_part {
    struct buffer lines;
    struct buffer open_lines; /* those with a string that is not closed */
    uint64_t count, open_count;
};

/* Start it with `unit` and `now`, and zeros. */
struct post {
    int64_t unit; /* of its times, in nanoseconds */
    int64_t now;  /* the time of the points that have none */

    struct interner names;   /* of the measurements, without escapes. One may be empty. */
    struct post_part *parts; /* one for each name */
    size_t part_capacity;

    uint64_t bad_lines;
    char reason[FAILURE_MAX]; /* for one of them */
};

/* Sorts the text's lines into parts, and may add a newline to it. -EMSGSIZE for more than `most`.
 */
int post_divide(struct post *post, struct buffer *text, size_t most);

/* Whether some line of the part is a point. If none is, they are all counted as bad. */
int post_find_point(struct post *post, size_t part, bool *has_point);
/* Counts all the part's lines as bad. They have no series that could keep them. */
void post_refuse(struct post *post, size_t part, const char *reason);
/* Stores the part's points, and keeps its bad lines. Those count if the series is strict. */
int post_store(struct post *post, size_t part, struct series *series);

void post_release(struct post *post);
