#include "store/derived/course/spoiled.h"

#include <string.h>

/* A node with this many rows for each slice that it meets is not opened to see which it spares. */
#define DENSE_ROWS_PER_SLICE 64

struct marking {
    const struct course_level *level;
    bool *spoiled;
};

static enum node_choice mark_node(void *context, const struct node *node)
{
    const struct marking *marking = context;
    size_t first = course_level_seek(marking->level, node->extent.times.first);
    size_t count = course_level_seek(marking->level, node->extent.times.last) + 1 - first;
    if (count > 1 && (!node->is_block || node->extent.rows < count * DENSE_ROWS_PER_SLICE))
        return memchr(marking->spoiled + first, false, count) ? NODE_OPEN : NODE_SKIP;
    memset(marking->spoiled + first, true, count);
    return NODE_SKIP;
}

static void mark_rows(const struct marking *marking, const struct block *rows)
{
    for (size_t row = 0; row < rows->rows;) {
        size_t slice = course_level_seek(marking->level, rows->times[row]);
        int64_t last = marking->level->slices[slice].times.last;
        marking->spoiled[slice] = true;
        row = last < rows->times[rows->rows - 1] ? block_seek(rows, last + 1) : rows->rows;
    }
}

/* Marks the slices that have rows of `view`, among those that the selection meets. */
static int mark_view(struct view *view, struct selection selection, struct marking marking,
                     struct scan_cost *cost)
{
    const struct course_level *level = marking.level;
    size_t first = course_level_seek(level, selection.times.first);
    size_t last = course_level_seek(level, selection.times.last);
    if (first == level->slice_count)
        return 0;
    selection.times = (struct span){level->slices[first].times.first,
                                    level->slices[last - (last == level->slice_count)].times.last};
    selection.field_count = 0;
    struct scan_options options = {.unordered = true, .choose = mark_node, .context = &marking};
    struct scan *scan;
    struct scan_step step;
    int status = scan_open(view, &selection, &options, cost, &scan);
    if (status)
        return status;
    while ((status = scan_next(scan, &step)) > 0)
        mark_rows(&marking, step.rows);
    scan_close(scan);
    return status;
}

int mark_hidden_rows(const struct view *view, const struct segment *segment,
                     struct selection selection, const struct course_level *level,
                     struct scan_cost *cost, bool *spoiled)
{
    struct view *hidden;
    int status = view->hidden.count ? view_of_segment(view, segment, &hidden) : 0;
    if (status || !view->hidden.count)
        return status;
    deletions_share(&hidden->required, &view->hidden);
    status = mark_view(hidden, selection, (struct marking){level, spoiled}, cost);
    view_release(hidden);
    return status;
}

int mark_other_rows(const struct view *view, const struct segment *segment,
                    struct selection selection, const struct course_level *level,
                    struct scan_cost *cost, bool *spoiled)
{
    struct segments others = {0};
    struct view *narrow = NULL;
    int status = 0;
    for (size_t i = 0; !status && i < view->segments.count; i++) {
        const struct segment *other = &view->segments.items[i];
        if (other != segment && span_overlaps(other->extent.times, segment->extent.times))
            status = segments_add(&others, other);
    }
    if (!status && others.count &&
        !(status = view_narrow(view, &others, HIDE_UNDOABLE | HIDE_EXPIRED, &narrow)))
        status = mark_view(narrow, selection, (struct marking){level, spoiled}, cost);
    view_release(narrow);
    segments_release(&others);
    return status;
}
