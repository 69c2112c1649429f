/* Summaries know where a field's last value is, so the groups of agg/ tell which rows are wanted.
 * Only the blocks that may hold those are then read in full. */
#include "fs/query/keyed/last_rows.h"

#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/agg/grouping.h"
#include "fs/query/answer/result_table.h"
#include "fs/query/rows/at.h"

#define BATCH_BYTES (8 << 20)

struct last_row_search {
    const struct plan *plan; /* whose one field is that of by/ */
    last_row_visitor *visit;
    void *context;
};

static enum node_choice skip_full_node(void *context, const struct node *node)
{
    (void)context;
    return node->summaries[0].count == node->extent.rows ? NODE_SKIP : NODE_OPEN;
}

/* No summary knows where the rows that lack a field are. */
static int find_last_without(const struct plan *plan, struct row_key *last)
{
    struct scan_options options = {.unordered = true, .choose = skip_full_node};
    struct source_scan scan = {0};
    struct scan_step step;
    *last = (struct row_key){INT64_MIN, 0};
    int status = source_scan_open(plan->source, &plan->selection, &options, plan->cost, &scan);
    while (status >= 0 && (status = source_scan_next(&scan, &step)) > 0) {
        size_t end = step.rows->rows;
        while (end > 0 && column_has(step.rows->columns, end - 1))
            end--;
        if (end > 0 && row_key_before(*last, block_key(step.rows, end - 1)))
            *last = block_key(step.rows, end - 1);
    }
    source_scan_close(&scan);
    return status;
}

static int visit_group(void *context, const struct group *group)
{
    const struct last_row_search *search = context;
    struct row_key last = group->tallies[0].summary.last_at;
    int status = group->key.kind == VALUE_MISSING ? find_last_without(search->plan, &last) : 0;
    return status ? status : search->visit(search->context, &group->key, last);
}

int last_rows_find(const struct plan *plan, last_row_visitor *visit, void *context)
{
    if (plan->query->by == NO_FIELD) {
        struct row_key last;
        int status = find_last_row(plan, &last);
        return status <= 0 ? status : visit(context, &(struct value){0}, last);
    }
    struct query query = *plan->query;
    struct measure measure = {.aggregate = &AGGREGATES[AGG_LAST_TIME], .field = query.by};
    query.measures = &measure;
    query.measure_count = 1;
    struct plan grouped = *plan;
    grouped.query = &query;
    struct grouping grouping;
    int status = grouping_make(&grouped, 0, &grouping);
    if (!status)
        status = grouping_run(&grouping, visit_group,
                              &(struct last_row_search){&grouping.plan, visit, context});
    grouping_release(&grouping);
    return status;
}

/* ---- Printing those rows, a batch at a time ---- */

struct wanted_row {
    struct row_key key;
    size_t place; /* among the batch's lines */
};

struct row_fetcher {
    struct plan plan; /* selects the printed fields of all rows */
    struct result_table table;
    struct answer *answer;
    struct value *line;
    struct wanted_row *wanted;
    size_t count, capacity;
    struct block found;
};

static int compare_wanted(const void *a, const void *b)
{
    struct row_key left = ((const struct wanted_row *)a)->key;
    struct row_key right = ((const struct wanted_row *)b)->key;
    return row_key_before(right, left) - row_key_before(left, right);
}

/* The first wanted row at or after `time`, or the count. */
static size_t seek_wanted(const struct row_fetcher *fetcher, int64_t time)
{
    size_t low = 0, high = fetcher->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (fetcher->wanted[middle].key.time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static enum node_choice choose_wanted(void *context, const struct node *node)
{
    const struct row_fetcher *fetcher = context;
    const struct extent *extent = &node->extent;
    for (size_t i = seek_wanted(fetcher, extent->times.first);
         i < fetcher->count && fetcher->wanted[i].key.time <= extent->times.last; i++)
        if (span_holds(extent->arrivals, fetcher->wanted[i].key.arrival))
            return NODE_OPEN;
    return NODE_SKIP;
}

/* `rows_by_place` gets where each lands in `found`. */
static int keep_wanted(struct row_fetcher *fetcher, const struct block *rows, size_t *rows_by_place)
{
    uint32_t kept[BLOCK_ROWS];
    size_t count = 0, next = seek_wanted(fetcher, rows->times[0]);
    for (uint32_t row = 0; row < rows->rows; row++) {
        struct row_key key = block_key(rows, row);
        while (next < fetcher->count && row_key_before(fetcher->wanted[next].key, key))
            next++;
        if (next < fetcher->count && fetcher->wanted[next].key.arrival == key.arrival) {
            rows_by_place[fetcher->wanted[next].place] = fetcher->found.rows + count;
            kept[count++] = row;
        }
    }
    return block_gather(&fetcher->found, rows, kept, count);
}

static int read_wanted(struct row_fetcher *fetcher, size_t *rows_by_place)
{
    struct plan *plan = &fetcher->plan;
    struct scan_options options = {.unordered = true, .choose = choose_wanted, .context = fetcher};
    struct source_scan scan = {0};
    struct scan_step step;
    qsort(fetcher->wanted, fetcher->count, sizeof *fetcher->wanted, compare_wanted);
    plan->selection.times =
        (struct span){fetcher->wanted[0].key.time, fetcher->wanted[fetcher->count - 1].key.time};
    block_clear(&fetcher->found);
    int status = source_scan_open(plan->source, &plan->selection, &options, plan->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = keep_wanted(fetcher, step.rows, rows_by_place);
    source_scan_close(&scan);
    return status;
}

static int print_batch(struct row_fetcher *fetcher)
{
    if (fetcher->count == 0)
        return 0;
    const struct block *found = &fetcher->found;
    size_t *rows_by_place = calloc(fetcher->count, sizeof *rows_by_place);
    int status = rows_by_place ? read_wanted(fetcher, rows_by_place) : -ENOMEM;
    for (size_t place = 0; !status && place < found->rows; place++) {
        fetcher->line[0] = value_of_time(found->times[rows_by_place[place]]);
        for (size_t i = 0; i < found->column_count; i++)
            fetcher->line[1 + i] = value_of_cell(&found->columns[i], rows_by_place[place]);
        status = result_table_put_line(&fetcher->table, fetcher->line);
    }
    free(rows_by_place);
    fetcher->answer->rows += fetcher->count;
    fetcher->count = 0;
    return status;
}

static int want_row(void *context, const struct value *by, struct row_key last)
{
    (void)by;
    struct row_fetcher *fetcher = context;
    size_t place = fetcher->count;
    if (array_reserve(&fetcher->wanted, &fetcher->capacity, place + 1, sizeof *fetcher->wanted))
        return -ENOMEM;
    fetcher->wanted[fetcher->count++] = (struct wanted_row){last, place};
    size_t bytes = sizeof *fetcher->wanted + row_bytes(fetcher->plan.selection.field_count);
    return fetcher->count * bytes < BATCH_BYTES ? 0 : print_batch(fetcher);
}

/* The field of by/ comes first if fields/ leaves it out, since it tells the lines apart. */
static void choose_fields(const struct query *query, uint32_t *fields, struct selection *selection)
{
    *selection = selection_all();
    selection->fields = fields;
    if (!query_shows(query, query->by))
        fields[selection->field_count++] = query->by;
    for (size_t i = 0; i < query->field_count; i++)
        fields[selection->field_count++] = query->fields[i];
}

int last_rows_render(const struct plan *plan, struct answer *answer)
{
    const struct query *query = plan->query;
    struct row_fetcher fetcher = {.plan = *plan, .answer = answer};
    uint32_t *fields = calloc(query->field_count + 1, sizeof *fields);
    fetcher.line = calloc(query->field_count + 2, sizeof *fetcher.line);
    result_table_init(&fetcher.table, plan, plan->format, TIME_DIGITS_UNKNOWN, &answer->spill);
    int status = fields && fetcher.line ? 0 : -ENOMEM;
    if (!status) {
        choose_fields(query, fields, &fetcher.plan.selection);
        table_add_column(&fetcher.table.printer, "time");
        for (size_t i = 0; i < fetcher.plan.selection.field_count; i++)
            table_add_column(&fetcher.table.printer, query_field(query, fields[i])->name);
        status = last_rows_find(plan, want_row, &fetcher);
    }
    if (!status && !(status = print_batch(&fetcher)))
        status = result_table_finish(&fetcher.table);
    result_table_release(&fetcher.table);
    block_release(&fetcher.found);
    free(fetcher.wanted);
    free(fetcher.line);
    free(fields);
    return status;
}
