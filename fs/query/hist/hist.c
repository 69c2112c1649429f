/* Each window counts into a small table, and passes that on when it is full. A sorter then brings
 * the counts of each line together. */
#include "fs/query/hist/hist.h"

#include <stdlib.h>

#include "fs/query/answer/result_table.h"
#include "fs/query/keyed/by_values.h"
#include "fs/query/keyed/line_sorter.h"
#include "fs/query/run/parallel_scan.h"
#include "fs/text/duration.h"
#include "store/base/hash_slots.h"

#define SLOT_BITS 15
/* Leaves room for a whole block of new bins, with a quarter of the slots to spare. */
#define FULL_BINS (2 * BLOCK_ROWS)
/* Decimals that lie closer together are counted by value first, and then each value is binned. */
#define NARROW_VALUES 4096

/* The cells of a line on its way through the sorter. */
enum { CELL_TIME, CELL_BY, CELL_FROM, CELL_COUNT, SORTED_CELLS };

struct counted_bin {
    struct bin bin;
    int64_t bucket;
    uint32_t by;
    uint64_t count;
};

struct hist_window {
    struct scan_window window;
    struct by_values values;
    struct span bucket;
    struct counted_bin *bins, *latest;
    size_t count, capacity;
    uint32_t *slots;
};

static void enter_bucket(struct hist_window *at, int64_t time)
{
    if (!span_holds(at->bucket, time))
        at->bucket = query_bucket(at->window.plan.query, time);
}

static uint64_t hash_bin(const struct counted_bin *bin)
{
    double from = (double)bin->bin.from + 0.0;
    uint64_t bits;
    memcpy(&bits, &from, sizeof bits);
    /* Integers past 2^53 share a double. */
    if (fabs(from) >= 0x1p53 && number_is_integer(bin->bin.from))
        bits = (uint64_t)(int64_t)bin->bin.from;
    bits += ((uint64_t)bin->bucket * 31 + bin->by) * 0x9e3779b97f4a7c15u;
    return bits ^ bits >> 32;
}

/* There must be room for one more bin. */
static void count_values(struct hist_window *at, uint32_t by, number value, uint64_t count)
{
    struct counted_bin *latest = at->latest;
    bool is_same_bin = latest && bin_holds(latest->bin, value);
    if (is_same_bin && latest->by == by && latest->bucket == at->bucket.first) {
        latest->count += count;
        return;
    }
    struct counted_bin wanted = {is_same_bin ? latest->bin
                                             : bin_of(at->window.plan.query->bin_width, value),
                                 at->bucket.first, by, 0};
    const struct hash_slots slots = {at->slots, SLOT_BITS};
    uint32_t *slot = hash_slots_first(&slots, hash_bin(&wanted));
    for (; *slot; slot = hash_slots_next(&slots, slot)) {
        const struct counted_bin *known = &at->bins[*slot - 1];
        if (known->bin.from == wanted.bin.from && known->bucket == wanted.bucket && known->by == by)
            break;
    }
    if (!*slot) {
        at->bins[at->count++] = wanted;
        *slot = (uint32_t)at->count;
    }
    at->latest = &at->bins[*slot - 1];
    at->latest->count += count;
}

static void pass_on(struct hist_window *at, struct buffer *out)
{
    for (const struct counted_bin *bin = at->bins; at->count; at->count--, bin++) {
        const struct value cells[SORTED_CELLS] = {
            value_of_time(bin->bucket), by_values_at(&at->values, bin->by),
            value_of_number(bin->bin.from + 0), value_of_integer(bin->count)};
        for (size_t i = 0; i < SORTED_CELLS; i++)
            value_encode(&cells[i], out);
    }
    free(at->slots);
    at->slots = NULL;
    by_values_clear(&at->values);
}

static int make_room(struct hist_window *at, size_t more)
{
    at->latest = NULL;
    if (!at->slots && !(at->slots = calloc((size_t)1 << SLOT_BITS, sizeof *at->slots)))
        return -ENOMEM;
    return array_reserve(&at->bins, &at->capacity, at->count + more, sizeof *at->bins);
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    struct hist_window *at = context;
    const struct plan *plan = &at->window.plan;
    const struct summary *summary = &node->summaries[0];
    if (summary->count == 0)
        return NODE_SKIP;
    enter_bucket(at, node->extent.times.first);
    bool is_one_bin = summary->min == summary->max ||
                      bin_holds(bin_of(plan->query->bin_width, summary->min), summary->max);
    return is_one_bin && span_covers(at->bucket, node->extent.times) &&
                   node_is_one_group(plan, node)
               ? NODE_TAKE
               : NODE_OPEN;
}

static int add_node(struct hist_window *at, const struct node *node)
{
    uint32_t id;
    int status = by_values_add_node(&at->values, &at->window.plan, node, &id);
    if (status || (status = make_room(at, 1)))
        return status;
    enter_bucket(at, node->extent.times.first);
    count_values(at, id, node->summaries[0].min, node->summaries[0].count);
    return 0;
}

/* False, with nothing counted, unless the values are decimals that lie close together. */
static bool count_narrow(struct hist_window *at, const struct column *column, size_t first,
                         size_t end)
{
    if (column->form != COLUMN_DECIMAL || column->irregular || end - first < NARROW_VALUES / 8)
        return false;
    struct span bounds = SPAN_EMPTY;
    for (size_t row = first; row < end; row++)
        bounds =
            span_join(bounds, (struct span){column->cells[row].scaled, column->cells[row].scaled});
    if (span_width(bounds) >= NARROW_VALUES)
        return false;
    uint16_t counts[NARROW_VALUES] = {0};
    for (size_t row = first; row < end; row++)
        counts[column->cells[row].scaled - bounds.first]++;
    union cell cell;
    const struct column one = {.scale = column->scale, .cells = &cell};
    for (size_t i = 0; i <= span_width(bounds); i++) {
        cell.scaled = bounds.first + (int64_t)i;
        if (counts[i])
            count_values(at, 0, column_number(&one, 0), counts[i]);
    }
    return true;
}

static int add_rows(struct hist_window *at, const struct block *rows)
{
    const struct column *column = rows->columns;
    uint32_t ids[BLOCK_ROWS];
    int status = by_values_identify(&at->values, rows, ids);
    if (status || (status = make_room(at, rows->rows)))
        return status;
    for (size_t row = 0, end; row < rows->rows; row = end) {
        enter_bucket(at, rows->times[row]);
        end = at->bucket.last == INT64_MAX ? rows->rows : block_seek(rows, at->bucket.last + 1);
        if (!at->window.plan.query->by.count && count_narrow(at, column, row, end))
            continue;
        for (; row < end; row++)
            if (column_has(column, row))
                count_values(at, ids[row], column_number(column, row), 1);
    }
    return 0;
}

static int step_window(struct scan_window *window, struct buffer *out)
{
    struct hist_window *at = (struct hist_window *)window;
    struct scan_options options = {
        .unordered = true, .choose = choose_node, .context = at, .needs = NEEDS_BOUNDS};
    struct scan_step step;
    if (!source_scan_is_open(&window->scan)) {
        at->values = by_values_of(window->plan.query);
        at->bucket = SPAN_EMPTY;
    }
    int status = scan_window_next(window, &options, &step);
    if (status == 0 || at->count >= FULL_BINS || by_values_are_many(&at->values))
        pass_on(at, out);
    if (status <= 0)
        return status;
    status = step.node ? add_node(at, step.node) : add_rows(at, step.rows);
    return status ? status : 1;
}

static void release_window(struct scan_window *window)
{
    struct hist_window *at = (struct hist_window *)window;
    by_values_release(&at->values);
    free(at->bins);
    free(at->slots);
}

/* ---- From the windows' counts to lines ---- */

struct histogram {
    const struct query *query;
    struct answer *answer;
    struct result_table table;
    struct line_sorter sorter;
    struct buffer open, next; /* the encoded cells of a line, but for its count */
    uint64_t count;           /* of the open line */
};

static int sort_count(void *context, struct reader *bytes)
{
    struct histogram *histogram = context;
    struct value cells[SORTED_CELLS];
    for (size_t i = 0; i < SORTED_CELLS; i++)
        cells[i] = value_decode(bytes);
    return line_sorter_add(&histogram->sorter, cells, CELL_COUNT, cells, SORTED_CELLS);
}

static int end_line(struct histogram *histogram)
{
    const struct query *query = histogram->query;
    if (histogram->count == 0)
        return 0;
    struct reader in = reader_over(histogram->open.data, histogram->open.size);
    struct value line[SORTED_CELLS + 1], *cell = line;
    *cell = value_decode(&in);
    cell += query_has(query, MODIFIER_EVERY);
    *cell = value_decode(&in);
    cell += query_has(query, MODIFIER_BY);
    cell[0] = value_decode(&in);
    cell[1] = value_of_number(bin_of(query->bin_width, cell[0].real).to);
    cell[2] = value_of_integer(histogram->count);
    histogram->answer->rows += histogram->count;
    histogram->count = 0;
    return result_table_put_line(&histogram->table, line);
}

static int add_count(void *context, const struct value *cells)
{
    struct histogram *histogram = context;
    struct buffer open = histogram->open, *next = &histogram->next;
    buffer_clear(next);
    for (size_t i = 0; i < CELL_COUNT; i++)
        value_encode(&cells[i], next);
    int status = buffer_status(next);
    if (!status && !buffers_equal(&open, next)) {
        status = end_line(histogram);
        histogram->open = *next;
        *next = open;
    }
    histogram->count += (uint64_t)cells[CELL_COUNT].integer;
    return status;
}

static int count_bins(const struct plan *plan, struct histogram *histogram)
{
    static const struct scan_job job = {sizeof(struct hist_window), step_window, release_window};
    uint32_t fields[1 + BY_MAX_FIELDS] = {plan->query->bin_field};
    struct plan counted = *plan;
    counted.selection.fields = fields;
    counted.selection.field_count = 1;
    counted.selection.grouped_by = by_hint(plan->query);
    counted.selection.bucket_width = query_has(plan->query, MODIFIER_EVERY)
                                         ? (uint64_t)duration_typical_nanos(plan->query->every)
                                         : UINT64_MAX;
    selection_include_by(&counted.selection, fields, plan->query);
    int status = parallel_scan_run(&counted, NULL, &job, histogram, sort_count);
    if (!status)
        status = line_sorter_drain(&histogram->sorter, plan, add_count, histogram);
    return status ? status : end_line(histogram);
}

int hist_render(const struct plan *plan, struct answer *answer)
{
    const struct query *query = plan->query;
    struct histogram histogram = {.query = query, .answer = answer};
    struct table_printer *printer = &histogram.table.printer;
    result_table_init(&histogram.table, plan, plan->format, agg_time_digits(query), &answer->spill);
    if (query_has(query, MODIFIER_EVERY))
        table_add_column(printer, "time", TYPE_TIME);
    add_by_columns(query, "time,from,to,count", printer);
    table_add_column(printer, "from", TYPE_NUMBER);
    table_add_column(printer, "to", TYPE_NUMBER);
    table_add_column(printer, "count", TYPE_INTEGER);
    int status = query->bin_field == NO_FIELD ? 0 : count_bins(plan, &histogram);
    if (!status)
        status = result_table_finish(&histogram.table);
    result_table_release(&histogram.table);
    line_sorter_release(&histogram.sorter);
    buffer_release(&histogram.open);
    buffer_release(&histogram.next);
    return status;
}
