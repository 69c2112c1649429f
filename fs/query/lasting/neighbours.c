/* For one sensor, the search goes outward in growing steps. For several it takes in all the rest of
 * the series, since a sensor may have been silent for any time. */
#include "fs/query/lasting/neighbours.h"

#define FIRST_STEP_ROWS 128
#define STEP_GROWTH 8

struct search {
    struct tracks *tracks;
    bool is_before;
};

static int offer_ends(void *context, struct slice sensor, struct slice label,
                      const struct course *course)
{
    (void)label;
    const struct search *search = context;
    struct point ends[COURSE_ENDS];
    size_t count = course_ends(course, ends), nearest = count < 2 ? count : 2;
    const struct point *points = search->is_before ? ends + count - nearest : ends;
    int status = 0;
    for (size_t i = 0; !status && i < nearest; i++)
        status = tracks_add_neighbour(search->tracks, sensor, points[i], search->is_before);
    return status;
}

/* Whether the one sensor's two nearest values are known, when all but `rest` has been read. */
static bool has_found(const struct search *search, struct span rest)
{
    const struct track *track = search->tracks->items;
    if (!search->tracks->names.count)
        return false;
    return search->is_before ? track->trail.count == 2 && track->trail.before.at.time > rest.last
                             : track->beyond.count == 2 && track->beyond.last.at.time < rest.first;
}

int find_neighbours(struct field_reader *reader, struct tracks *tracks, struct span side,
                    bool is_before)
{
    struct search search = {tracks, is_before};
    struct span bounds = field_reader_bounds(reader), rest = span_intersect(side, bounds);
    uint64_t steps = (source_block_count(reader->source) + 1) * (BLOCK_ROWS / FIRST_STEP_ROWS);
    uint64_t width = reader->lasting->is_one_sensor ? span_width(bounds) / steps + 1 : UINT64_MAX;
    int status = 0;
    while (!status && !span_is_empty(rest) && !(width < UINT64_MAX && has_found(&search, rest))) {
        struct span step = rest;
        if (width >= span_width(rest))
            rest = SPAN_EMPTY;
        else if (is_before)
            rest.last = (step.first = (int64_t)((uint64_t)rest.last - width)) - 1;
        else
            rest.first = (step.last = (int64_t)((uint64_t)rest.first + width)) + 1;
        status = read_in_any_order(reader, step, side, offer_ends, &search);
        width = width > UINT64_MAX / STEP_GROWTH ? UINT64_MAX : width * STEP_GROWTH;
    }
    return status;
}
