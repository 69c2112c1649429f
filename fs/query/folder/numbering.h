/* The arrival numbers that a folder gives to the rows of one of its series. They rise with the
 * series' own, and no two series share one, so time and arrival still order all rows. */
#pragma once

#include <stddef.h>

#include "index/span.h"

#define NUMBERING_PIECES 4

/* The rows whose own numbers are [own[i], own[i + 1]) are numbered from first[i] on. Any others do
 * not show. */
struct numbering {
    int64_t own[NUMBERING_PIECES + 1];
    int64_t first[NUMBERING_PIECES];
};

/* For series that are numbered one after the other: that at this place, with room for all rows. */
struct numbering numbering_at(size_t place);
/* The places that hold these arrival numbers. */
struct span numbering_places(struct span arrivals);

static inline int64_t renumber(const struct numbering *numbering, int64_t own)
{
    size_t piece = 0;
    while (piece + 1 < NUMBERING_PIECES && own >= numbering->own[piece + 1])
        piece++;
    return numbering->first[piece] + (own - numbering->own[piece]);
}

/* How many of the series' own numbers become less than this one. */
int64_t numbering_count_below(const struct numbering *numbering, int64_t arrival);
/* The own numbers of the rows whose new ones are in the span. */
struct span numbering_own_span(const struct numbering *numbering, struct span arrivals);
