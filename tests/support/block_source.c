#include "tests/support/block_source.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/config/settings.h"
#include "store/rows/match.h"

/* Unlike a stored block's, so that nothing can lean on where those end. */
#define STEP_ROWS 1000

struct block_scan {
    const struct block *all;
    struct selection selection;
    size_t next;
    struct block read, shown;
};

static const struct block *rows_of(void *state)
{
    return &((struct block_source *)state)->rows;
}

static struct path_context context_of(void *state)
{
    return ((struct block_source *)state)->context;
}

static void name_of(void *state, char *out, size_t size)
{
    snprintf(out, size, "%s", ((struct block_source *)state)->name);
}

static struct span time_bounds_of(void *state)
{
    const struct block *rows = rows_of(state);
    return rows->rows ? (struct span){rows->times[0], rows->times[rows->rows - 1]} : SPAN_EMPTY;
}

static uint64_t block_count_of(void *state)
{
    return (rows_of(state)->rows + STEP_ROWS - 1) / STEP_ROWS;
}

static int open_scan(void *state, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost, void **out)
{
    (void)options, (void)cost;
    struct block_scan *scan = *out = calloc(1, sizeof *scan);
    struct column *columns = calloc(selection->field_count + 1, sizeof *columns);
    if (!scan || !columns) {
        free(scan);
        free(columns);
        return -ENOMEM;
    }
    scan->all = rows_of(state);
    scan->selection = *selection;
    scan->next = block_seek(scan->all, selection->times.first);
    scan->shown = (struct block){.columns = columns, .column_count = selection->field_count};
    return 0;
}

static bool selects_key(const struct selection *selection, struct row_key key)
{
    return span_holds(selection->times, key.time) && span_holds(selection->arrivals, key.arrival) &&
           span_holds(selection->ranks, sample_rank(key)) &&
           key.arrival / BLOCK_ROWS % selection->shares == selection->share;
}

static void keep_selected(const struct selection *selection, struct block *rows)
{
    uint8_t matches[STEP_ROWS];
    uint32_t kept[STEP_ROWS];
    for (size_t i = 0; i <= selection->condition_count; i++) {
        bool is_condition = i < selection->condition_count;
        if (is_condition)
            condition_match(&selection->conditions[i], rows, matches);
        size_t count = 0;
        for (uint32_t row = 0; row < rows->rows; row++)
            if (is_condition ? matches[row] : selects_key(selection, block_key(rows, row)))
                kept[count++] = row;
        block_keep(rows, kept, count);
    }
}

static int step_scan(void *state, struct scan_step *step)
{
    struct block_scan *scan = state;
    block_clear(&scan->read);
    while (scan->read.rows == 0) {
        size_t left = scan->all->rows - scan->next, count = left < STEP_ROWS ? left : STEP_ROWS;
        if (count == 0 || scan->all->times[scan->next] > scan->selection.times.last)
            return 0;
        if (block_append(&scan->read, scan->all, scan->next, count))
            return -ENOMEM;
        scan->next += count;
        keep_selected(&scan->selection, &scan->read);
    }
    scan->shown.rows = scan->read.rows;
    scan->shown.times = scan->read.times;
    scan->shown.arrivals = scan->read.arrivals;
    for (size_t i = 0; i < scan->shown.column_count; i++)
        scan->shown.columns[i] = *block_find(&scan->read, scan->selection.fields[i]);
    *step = (struct scan_step){.rows = &scan->shown};
    return 1;
}

static void close_scan(void *state)
{
    struct block_scan *scan = state;
    block_release(&scan->read);
    free(scan->shown.columns);
    free(scan);
}

static int summarize(void *state, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    void *scan;
    int status = open_scan(state, selection, NULL, cost, &scan);
    if (status)
        return status;
    *extent = EXTENT_EMPTY;
    for (size_t i = 0; i < selection->field_count; i++)
        summaries[i] = (struct summary){0};
    for (struct scan_step step; (status = step_scan(scan, &step)) > 0;) {
        const struct block *rows = step.rows;
        block_extent(rows, 0, rows->rows, extent);
        for (size_t i = 0; i < rows->column_count; i++) {
            column_summarize(rows, &rows->columns[i], 0, rows->rows, parts, &summaries[i]);
            summaries[i].printed_bytes += TEXT_RULES.printed_bytes(&rows->columns[i], rows->rows);
        }
    }
    close_scan(scan);
    return status;
}

static int cut_points(void *state, const struct selection *selection, size_t most, int64_t **out,
                      size_t *count)
{
    struct span times = selection->times;
    const struct block *rows = rows_of(state);
    size_t first = block_seek(rows, times.first), stride = (rows->rows - first) / most + 1;
    int64_t *cuts = *out = calloc(most, sizeof *cuts);
    *count = 0;
    for (size_t row = first; cuts && row < rows->rows && rows->times[row] <= times.last;
         row += stride)
        if (*count == 0 || rows->times[row] > cuts[*count - 1])
            cuts[(*count)++] = rows->times[row];
    return cuts ? 0 : -ENOMEM;
}

#define REQUIRED_OPERATIONS                                                                        \
    .context = context_of, .name = name_of, .time_bounds = time_bounds_of,                         \
    .block_count = block_count_of, .scan_open = open_scan, .scan_next = step_scan,                 \
    .scan_close = close_scan, .summarize = summarize

struct row_source block_source(struct block_source *state, bool can_cut)
{
    static const struct source_operations WHOLE = {REQUIRED_OPERATIONS};
    static const struct source_operations CUT = {REQUIRED_OPERATIONS, .cut_points = cut_points};
    return (struct row_source){.operations = can_cut ? &CUT : &WHOLE, .state = state};
}
