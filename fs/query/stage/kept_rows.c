/* A block's bytes are its arrays as they lay in memory, so a scan points into them. */
#include "fs/query/stage/kept_rows.h"

#include <stdlib.h>

#include "fs/config/settings.h"
#include "store/base/failure.h"
#include "store/rows/match.h"

/* Results stay open by the hundred, and this memory is outside their budget. */
#define MEMORY_BYTES (64 << 10)

struct column_head {
    uint64_t text_size;
    enum column_form form;
    uint8_t scale;
    bool irregular;
};

static size_t aligned(size_t size)
{
    return (size + sizeof(union cell) - 1) / sizeof(union cell) * sizeof(union cell);
}

static void put_array(const void *items, size_t size, struct buffer *out)
{
    buffer_put(out, items, size);
    buffer_put(out, &(union cell){0}, aligned(size) - size);
}

static void put_block(const struct block *rows, struct buffer *out)
{
    put_array(rows->times, rows->rows * sizeof *rows->times, out);
    put_array(rows->arrivals, rows->rows * sizeof *rows->arrivals, out);
    for (size_t i = 0; i < rows->column_count; i++) {
        const struct column *column = &rows->columns[i];
        struct column_head head = {column->text.size, column->form, column->scale,
                                   column->irregular};
        put_array(&head, sizeof head, out);
        put_array(column->cells, rows->rows * sizeof *column->cells, out);
        put_array(column->states, rows->rows, out);
        put_array(column->text.data, column->text.size, out);
    }
}

static void *take_array(char **next, size_t size)
{
    char *start = *next;
    *next += aligned(size);
    return start;
}

/* `out` has its count of rows, and room for its columns. */
static void point_into(char *bytes, struct block *out)
{
    out->times = take_array(&bytes, out->rows * sizeof *out->times);
    out->arrivals = take_array(&bytes, out->rows * sizeof *out->arrivals);
    for (uint32_t i = 0; i < out->column_count; i++) {
        const struct column_head *head = take_array(&bytes, sizeof *head);
        struct column *column = &out->columns[i];
        *column = (struct column){
            .field = i, .form = head->form, .scale = head->scale, .irregular = head->irregular};
        column->cells = take_array(&bytes, out->rows * sizeof *column->cells);
        column->states = take_array(&bytes, out->rows);
        column->text.data = take_array(&bytes, head->text_size);
        column->text.size = head->text_size;
    }
}

int kept_rows_add(struct kept_rows *kept, const struct block *rows)
{
    if (array_reserve(&kept->blocks, &kept->capacity, kept->count + 1, sizeof *kept->blocks))
        return -ENOMEM;
    struct kept_block *block = &kept->blocks[kept->count++];
    *block = (struct kept_block){.times = {rows->times[0], rows->times[rows->rows - 1]},
                                 .rows = rows->rows};
    kept->rows += rows->rows;
    kept->column_count = rows->column_count;
    put_block(rows, &block->bytes);
    if (block->bytes.failed)
        return -ENOMEM;
    if (kept->bytes_in_memory + block->bytes.size > MEMORY_BYTES) {
        park(&block->bytes, &block->parked);
        if (parkable_bytes(&block->bytes))
            return fail(ENOSPC, "the lines of reduce/ need a temporary file, and none can be "
                                "written: make room in $TMPDIR, or else /var/tmp");
    }
    kept->bytes_in_memory += block->bytes.size;
    return 0;
}

void kept_rows_release(struct kept_rows *kept)
{
    for (size_t i = 0; i < kept->count; i++) {
        buffer_release(&kept->blocks[i].bytes);
        parked_release(&kept->blocks[i].parked);
    }
    free(kept->blocks);
    *kept = (struct kept_rows){0};
}

struct span kept_time_bounds(void *state)
{
    const struct kept_rows *kept = state;
    return kept->count ? span_join(kept->blocks[0].times, kept->blocks[kept->count - 1].times)
                       : SPAN_EMPTY;
}

uint64_t kept_block_count(void *state)
{
    return ((const struct kept_rows *)state)->count;
}

/* The blocks that overlap a span are from *first up to the one returned. */
static size_t find_blocks(const struct kept_rows *kept, struct span times, size_t *first)
{
    *first = 0;
    while (*first < kept->count && kept->blocks[*first].times.last < times.first)
        ++*first;
    size_t end = *first;
    while (end < kept->count && kept->blocks[end].times.first <= times.last)
        end++;
    return end;
}

int kept_cut_points(void *state, const struct selection *selection, size_t most, int64_t **out,
                    size_t *count)
{
    const struct kept_rows *kept = state;
    size_t first, blocks = find_blocks(kept, selection->times, &first) - first;
    *count = blocks < most ? blocks : most;
    if (!(*out = calloc(*count + 1, sizeof **out)))
        return -ENOMEM;
    for (size_t i = 0; i < *count; i++)
        (*out)[i] = kept->blocks[first + i * blocks / *count].times.first;
    return 0;
}

/* ---- Scans ---- */

struct kept_scan {
    const struct kept_rows *kept;
    struct selection selection;
    struct scan_cost *cost;
    size_t next, end;
    struct buffer bytes;
    struct block all, shown; /* both borrow their arrays */
    struct block chosen;
    struct column columns[]; /* of `all`, then of `shown` */
};

int kept_scan_open(void *state, const struct selection *selection,
                   const struct scan_options *options, struct scan_cost *cost, void **out)
{
    (void)options;
    const struct kept_rows *kept = state;
    size_t columns = kept->column_count + selection->field_count;
    struct kept_scan *scan = *out = calloc(1, sizeof *scan + columns * sizeof *scan->columns);
    if (!scan)
        return -ENOMEM;
    scan->kept = kept;
    scan->selection = *selection;
    scan->cost = cost;
    scan->end = find_blocks(kept, selection->times, &scan->next);
    return 0;
}

static int read_block(struct kept_scan *scan, const struct kept_block *block)
{
    char *bytes = block->bytes.data;
    if (scan->cost && scan->cost->cancelled)
        return -EINTR;
    if (block->parked.size) {
        bytes = buffer_reserve(&scan->bytes, block->parked.size);
        int status = bytes ? parked_read(&block->parked, 0, bytes, block->parked.size) : -ENOMEM;
        if (status)
            return status;
    }
    scan->all = (struct block){.rows = block->rows,
                               .capacity = block->rows,
                               .columns = scan->columns,
                               .column_count = scan->kept->column_count};
    point_into(bytes, &scan->all);
    scan->shown = scan->all;
    scan->shown.columns += scan->all.column_count;
    scan->shown.column_count = scan->selection.field_count;
    for (size_t i = 0; i < scan->shown.column_count; i++)
        scan->shown.columns[i] = scan->all.columns[scan->selection.fields[i]];
    return 0;
}

static bool selects_key(const struct selection *selection, struct row_key key)
{
    return span_holds(selection->times, key.time) && span_holds(selection->arrivals, key.arrival) &&
           (span_covers(selection->ranks, RANKS_ALL) ||
            span_holds(selection->ranks, sample_rank(key))) &&
           (selection->shares == 1 ||
            key.arrival / BLOCK_ROWS % selection->shares == selection->share);
}

static size_t list_selected(const struct selection *selection, const struct block *rows,
                            uint32_t *list)
{
    uint8_t keep[BLOCK_ROWS], matches[BLOCK_ROWS];
    memset(keep, 1, rows->rows);
    for (size_t i = 0; i < selection->condition_count; i++) {
        condition_match(&selection->conditions[i], rows, matches);
        for (size_t row = 0; row < rows->rows; row++)
            keep[row] &= matches[row];
    }
    size_t count = 0;
    for (uint32_t row = 0; row < rows->rows; row++)
        if (keep[row] && selects_key(selection, block_key(rows, row)))
            list[count++] = row;
    return count;
}

int kept_scan_next(void *state, struct scan_step *step)
{
    struct kept_scan *scan = state;
    uint32_t list[BLOCK_ROWS];
    size_t count = 0;
    while (count == 0) {
        if (scan->next == scan->end)
            return 0;
        int status = read_block(scan, &scan->kept->blocks[scan->next++]);
        if (status)
            return status;
        count = list_selected(&scan->selection, &scan->all, list);
    }
    *step = (struct scan_step){.rows = &scan->shown};
    if (count == scan->all.rows)
        return 1;
    step->rows = &scan->chosen;
    block_clear(&scan->chosen);
    int status = block_gather(&scan->chosen, &scan->shown, list, count);
    return status ? status : 1;
}

void kept_scan_close(void *state)
{
    struct kept_scan *scan = state;
    buffer_release(&scan->bytes);
    block_release(&scan->chosen);
    free(scan);
}

int kept_summarize(void *state, const struct selection *selection, unsigned parts,
                   struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    void *scan;
    int status = kept_scan_open(state, selection, NULL, cost, &scan);
    if (status)
        return status;
    *extent = EXTENT_EMPTY;
    for (size_t i = 0; i < selection->field_count; i++)
        summaries[i] = (struct summary){0};
    for (struct scan_step step; (status = kept_scan_next(scan, &step)) > 0;)
        scan_step_summarize(&step, selection->field_count, parts, &TEXT_RULES, extent, summaries);
    kept_scan_close(scan);
    return status;
}
