#include "fs/input/repeat/earlier_rows.h"

#include <stdlib.h>

#include "fs/input/repeat/row_hash.h"
#include "store/scan.h"

/* A window is this many blocks, unless there would be more windows than the second number. */
#define WINDOW_BLOCKS 15
#define MOST_WINDOWS 16384

struct earlier_window {
    int64_t first;
    bool is_read;
    struct hash_bag bag;
};

struct visit {
    const struct span *arrivals;
    size_t count;
    row_visitor *visit;
    void *context;
    struct block chosen;
};

/* Whether some of the arrivals lie within `bounds`. */
static bool meets(const struct visit *visit, struct span bounds)
{
    size_t low = 0, high = visit->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (visit->arrivals[middle].last < bounds.first)
            low = middle + 1;
        else
            high = middle;
    }
    return low < visit->count && visit->arrivals[low].first <= bounds.last;
}

static enum node_choice skip_others(void *context, const struct node *node)
{
    return meets(context, node->extent.arrivals) ? NODE_OPEN : NODE_SKIP;
}

static int visit_block(struct visit *visit, const struct block *rows)
{
    if (visit->count == 1)
        return visit->visit(visit->context, rows);
    uint32_t chosen[BLOCK_ROWS];
    size_t count = 0;
    for (uint32_t row = 0; row < rows->rows; row++)
        if (meets(visit, (struct span){rows->arrivals[row], rows->arrivals[row]}))
            chosen[count++] = row;
    if (count == rows->rows)
        return visit->visit(visit->context, rows);
    block_clear(&visit->chosen);
    int status = block_gather(&visit->chosen, rows, chosen, count);
    return status || !count ? status : visit->visit(visit->context, &visit->chosen);
}

static int visit_view(struct view *view, struct span times, struct visit *visit)
{
    struct selection selection = selection_all();
    selection.times = times;
    selection.arrivals =
        (struct span){visit->arrivals[0].first, visit->arrivals[visit->count - 1].last};
    selection.field_count = view_schema(view)->count;
    uint32_t *fields = calloc(selection.field_count + 1, sizeof *fields);
    if (!(selection.fields = fields))
        return -ENOMEM;
    for (uint32_t i = 0; i < selection.field_count; i++)
        fields[i] = i;
    const struct scan_options options = {true, visit->count > 1 ? skip_others : NULL,
                                         .context = visit};
    struct scan *scan = NULL;
    struct scan_step step;
    int status = scan_open(view, &selection, &options, NULL, &scan);
    while (!status && (status = scan_next(scan, &step)) > 0)
        status = visit_block(visit, step.rows);
    scan_close(scan);
    free(fields);
    return status;
}

int visit_rows(struct series *series, struct span times, const struct span *arrivals, size_t count,
               row_visitor *visitor, void *context)
{
    if (!count || span_is_empty(times))
        return 0;
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    struct visit visit = {arrivals, count, visitor, .context = context};
    status = visit_view(view, times, &visit);
    block_release(&visit.chosen);
    view_release(view);
    return status;
}

int earlier_rows_visit(const struct earlier_rows *earlier, struct span times, row_visitor *visit,
                       void *context)
{
    return visit_rows(earlier->series, span_intersect(times, earlier->times), earlier->arrivals,
                      earlier->span_count, visit, context);
}

static int put_in_bag(void *bag, const struct block *rows)
{
    uint64_t hashes[BLOCK_ROWS];
    row_hashes(rows, hashes);
    return hash_bag_put(bag, hashes, rows->rows);
}

static struct span window_times(const struct earlier_rows *earlier, size_t index)
{
    bool is_last = index + 1 == earlier->window_count;
    return (struct span){earlier->windows[index].first,
                         is_last ? INT64_MAX : earlier->windows[index + 1].first - 1};
}

static int read_window(struct earlier_rows *earlier, size_t index, size_t first_span)
{
    earlier->windows[index].is_read = true;
    return visit_rows(earlier->series, span_intersect(window_times(earlier, index), earlier->times),
                      earlier->arrivals + first_span, earlier->span_count - first_span, put_in_bag,
                      &earlier->windows[index].bag);
}

int earlier_rows_add(struct earlier_rows *earlier, const struct receipt *receipt,
                     struct span arrivals)
{
    size_t known = earlier->span_count;
    if (array_reserve(&earlier->arrivals, &earlier->span_capacity, known + RECEIPT_SPANS,
                      sizeof *earlier->arrivals))
        return -ENOMEM;
    for (size_t i = 0; i < receipt->span_count; i++)
        if (span_overlaps(receipt->arrivals[i], arrivals))
            earlier->arrivals[earlier->span_count++] =
                span_intersect(receipt->arrivals[i], arrivals);
    if (earlier->span_count == known)
        return 0;
    earlier->times = span_join(earlier->times, receipt->times);
    int status = 0;
    for (size_t i = 0; !status && i < earlier->window_count; i++)
        if (earlier->windows[i].is_read)
            status = read_window(earlier, i, known);
    return status;
}

static int cut_windows(struct earlier_rows *earlier)
{
    struct view *view;
    int64_t *cuts = NULL;
    size_t count = 0;
    int status = series_view(earlier->series, &view);
    if (status)
        return status;
    struct selection selection = selection_all();
    selection.times = earlier->times;
    status = scan_cut_points(view, &selection, (size_t)MOST_WINDOWS * WINDOW_BLOCKS, &cuts, &count);
    view_release(view);
    if (!status &&
        !(earlier->windows = calloc(count / WINDOW_BLOCKS + 1, sizeof *earlier->windows)))
        status = -ENOMEM;
    for (size_t i = 0; !status && (!i || i < count); i += WINDOW_BLOCKS)
        if (!i || cuts[i] > earlier->windows[earlier->window_count - 1].first)
            earlier->windows[earlier->window_count++].first = i ? cuts[i] : INT64_MIN;
    free(cuts);
    return status;
}

int earlier_rows_bag(struct earlier_rows *earlier, int64_t time, struct hash_bag **bag,
                     struct span *times)
{
    int status = earlier->windows ? 0 : cut_windows(earlier);
    if (status)
        return status;
    size_t low = 0, high = earlier->window_count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(earlier->windows[middle].first <= time ? &low : &high) = middle;
    }
    /* So a file in order of time needs the memory of one window. */
    struct hash_bag *left = &earlier->windows[earlier->current].bag;
    if (!left->left)
        hash_bag_release(left);
    earlier->current = low;
    *bag = &earlier->windows[low].bag;
    *times = window_times(earlier, low);
    return earlier->windows[low].is_read ? 0 : read_window(earlier, low, 0);
}

void earlier_rows_release(struct earlier_rows *earlier)
{
    for (size_t i = 0; i < earlier->window_count; i++)
        hash_bag_release(&earlier->windows[i].bag);
    free(earlier->windows);
    free(earlier->arrivals);
}
