#include "fs/query/folder/choice.h"

#include <stdlib.h>

#include "index/basics.h"

/* With a larger share of the blocks in one series, cutting by time evens the work out better. */
#define LARGEST_SHARE 4
#define LEAST_WINDOW_BLOCKS 4

int choose_members(const struct folder *folder, const struct selection *selection,
                   struct member_choice *out)
{
    struct span places = {0, (int64_t)folder->count - 1};
    if (folder->numbers_by_place)
        places = span_intersect(places, numbering_places(selection->arrivals));
    size_t most = span_is_empty(places) ? 1 : span_width(places) + 1;
    *out = (struct member_choice){.members = calloc(most, sizeof(const struct member *))};
    if (!out->members)
        return -ENOMEM;
    for (int64_t place = places.first; place <= places.last; place++) {
        const struct member *member = &folder->members[place];
        if (span_overlaps(view_time_bounds(member->view), selection->times) &&
            member_is_chosen(member, selection)) {
            out->members[out->count++] = member;
            out->blocks += view_block_count(member->view);
        }
    }
    return 0;
}

static double span_length(struct span span)
{
    return (double)span_width(span) + 1;
}

/* How many members a cut goes through, on average. */
static size_t usual_overlap(const struct member_choice *choice, struct span times)
{
    struct span all = SPAN_EMPTY;
    double lengths = 0;
    for (size_t i = 0; i < choice->count; i++) {
        struct span own = span_intersect(view_time_bounds(choice->members[i]->view), times);
        all = span_join(all, own);
        lengths += span_length(own);
    }
    return lengths < 2 * span_length(all) ? 1 : (size_t)(lengths / span_length(all) + 0.5);
}

static int add_cut_points(const struct member *member, const struct selection *selection,
                          size_t most, struct buffer *points)
{
    if (view_block_count(member->view) < 2) {
        buffer_put_u64(points, (uint64_t)view_time_bounds(member->view).first);
        return buffer_status(points);
    }
    struct own_selection own;
    int64_t *found = NULL;
    size_t count = 0;
    int status = member_select(member, selection, &own);
    if (!status)
        status = source_cut_points(member_source(member), &own.selection, most, &found, &count);
    if (!status && count)
        buffer_put(points, found, count * sizeof *found);
    free(found);
    own_selection_release(&own);
    return status ? member_blame(member, status) : buffer_status(points);
}

int folder_cut_points(const struct folder *folder, const struct selection *selection, size_t most,
                      int64_t **out, size_t *count)
{
    struct member_choice choice;
    struct buffer points = {0};
    int status = choose_members(folder, selection, &choice);
    for (size_t i = 0; !status && most && i < choice.count; i++)
        status = add_cut_points(choice.members[i], selection, most, &points);
    size_t total = points.size / sizeof **out;
    *count = 0;
    if (status || !total) {
        buffer_release(&points);
    } else {
        size_t overlap = usual_overlap(&choice, selection->times), step = (total + most - 1) / most;
        int64_t *times = *out = (int64_t *)points.data;
        qsort(times, total, sizeof *times, compare_int64);
        for (size_t i = 0; i<total; i += overlap> step ? overlap : step)
            times[(*count)++] = times[i];
    }
    free(choice.members);
    return status;
}

static bool is_even(const struct member_choice *choice)
{
    for (size_t i = 0; i < choice->count; i++)
        if (view_block_count(choice->members[i]->view) * LARGEST_SHARE > choice->blocks)
            return false;
    return true;
}

int folder_cut_arrivals(const struct folder *folder, const struct selection *selection, size_t most,
                        int64_t **out, size_t *count)
{
    if (!folder->numbers_by_place)
        return 0;
    struct member_choice choice;
    int status = choose_members(folder, selection, &choice);
    if (!status && choice.count && is_even(&choice) && !(*out = malloc(most * sizeof **out)))
        status = -ENOMEM;
    uint64_t wanted = choice.blocks / most + 1, blocks = 0;
    for (size_t i = 0; *out && i < choice.count; i++) {
        if (i == 0 || (blocks >= wanted && blocks >= LEAST_WINDOW_BLOCKS)) {
            (*out)[(*count)++] =
                i ? choice.members[i]->numbering.first[0] : selection->arrivals.first;
            blocks = 0;
        }
        blocks += view_block_count(choice.members[i]->view);
    }
    free(choice.members);
    return status;
}
