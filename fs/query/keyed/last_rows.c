/* Summaries know where a field's last value is, so the groups of agg/ tell which rows are wanted.
 * Only the blocks that may hold those are then read in full. */
#include "fs/query/keyed/last_rows.h"

#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/agg/grouping.h"
#include "fs/query/keyed/row_table.h"
#include "fs/query/rows/at.h"

#define BATCH_BYTES (8 << 20)

struct last_row_search {
    const struct plan *plan; /* whose fields are those of by/ */
    last_row_visitor *visit;
    void *context;
};

static enum node_choice skip_full_node(void *context, const struct node *node)
{
    const struct selection *selection = context;
    for (size_t i = 0; i < selection->field_count; i++)
        if (node->summaries[i].count == node->extent.rows)
            return NODE_SKIP;
    return NODE_OPEN;
}

static bool has_any_value(const struct block *rows, size_t row)
{
    for (size_t i = 0; i < rows->column_count; i++)
        if (column_has(&rows->columns[i], row))
            return true;
    return false;
}

/* No summary knows where the rows that lack all its fields are. */
static int find_last_without(const struct plan *plan, struct row_key *last)
{
    struct scan_options options = {
        .unordered = true, .choose = skip_full_node, .context = (void *)&plan->selection};
    struct source_scan scan = {0};
    struct scan_step step;
    *last = (struct row_key){INT64_MIN, 0};
    int status = source_scan_open(plan->source, &plan->selection, &options, plan->cost, &scan);
    while (status >= 0 && (status = source_scan_next(&scan, &step)) > 0) {
        size_t end = step.rows->rows;
        while (end > 0 && has_any_value(step.rows, end - 1))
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
    const struct field_tally *tally = group->tallies;
    while (tally->summary.count == 0 && tally + 1 < group->tallies + search->plan->query->by.count)
        tally++;
    struct row_key last = tally->summary.last_at;
    int status = tally->summary.count == 0 ? find_last_without(search->plan, &last) : 0;
    return status ? status : search->visit(search->context, &group->key, last);
}

int last_rows_find(const struct plan *plan, last_row_visitor *visit, void *context)
{
    if (!plan->query->by.count) {
        struct row_key last;
        int status = find_last_row(plan, &last);
        return status <= 0 ? status : visit(context, &(struct value){0}, last);
    }
    struct query query = *plan->query;
    struct measure measures[BY_MAX_FIELDS];
    for (uint32_t i = 0; i < query.by.count; i++)
        measures[i] =
            (struct measure){.aggregate = &AGGREGATES[AGG_LAST_TIME], .field = query.by.fields[i]};
    query.measures = measures;
    query.measure_count = query.by.count;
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
    struct row_table table;
    struct answer *answer;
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
    struct value *line = fetcher->table.line;
    size_t *rows_by_place = calloc(fetcher->count, sizeof *rows_by_place);
    int status = rows_by_place ? read_wanted(fetcher, rows_by_place) : -ENOMEM;
    for (size_t place = 0; !status && place < found->rows; place++) {
        line[0] = value_of_time(found->times[rows_by_place[place]]);
        for (size_t i = 0; i < found->column_count; i++)
            line[1 + i] = value_of_cell(&found->columns[i], rows_by_place[place]);
        status = result_table_put_line(&fetcher->table.table, line);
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

int last_rows_render(const struct plan *plan, struct answer *answer)
{
    struct row_fetcher fetcher = {.plan = *plan, .answer = answer};
    int status = row_table_open(&fetcher.table, plan, NO_FIELD, &answer->spill);
    fetcher.plan.selection = selection_all();
    fetcher.plan.selection.fields = fetcher.table.fields;
    fetcher.plan.selection.field_count = fetcher.table.field_count;
    if (!status && !(status = last_rows_find(plan, want_row, &fetcher)) &&
        !(status = print_batch(&fetcher)))
        status = result_table_finish(&fetcher.table.table);
    row_table_release(&fetcher.table);
    block_release(&fetcher.found);
    free(fetcher.wanted);
    return status;
}
