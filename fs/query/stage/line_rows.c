#include "fs/query/stage/line_rows.h"

#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/query/answer/label.h"
#include "fs/query/rolling/rolling.h"
#include "fs/query/run/extent.h"
#include "fs/query/run/sorter.h"

struct line_keeper {
    const struct plan *plan;
    struct kept_rows *kept;
    struct block rows;
    struct buffer text;
    int64_t lines;

    /* Lines with no bucket are not in time order, and a column of times has one width. Either has
     * them wait in the sorter. */
    bool waits;
    struct sorter sorter;
    struct buffer record;
    struct value *cells;
    unsigned digits;
    struct time_printer times;

    struct span rowless; /* starts at the time of a line that has no row; empty if there is none */
};

static int set_cell(struct line_keeper *keeper, struct column *column, struct value value)
{
    size_t row = keeper->rows.rows;
    char time[TIME_TEXT_MAX];
    if (value.kind == VALUE_TIME)
        return column_set_text(column, row, time, time_print(&keeper->times, time, value.time));
    if (value.kind == VALUE_TEXT)
        return column_set_text(column, row, value.text.text, value.text.length);
    if (value.kind == VALUE_INTEGER)
        value = value_of_number((number)value.integer);
    if (value.kind == VALUE_MISSING)
        column_set_missing(column, row);
    else if (number_is_integer(value.real) && (value.real != 0 || !signbit(value.real)))
        column_set_decimal(column, row, (int64_t)value.real, 0);
    else
        column_set_real(column, row, (double)value.real);
    return 0;
}

static int flush_rows(struct line_keeper *keeper)
{
    int status = keeper->rows.rows ? kept_rows_add(keeper->kept, &keeper->rows) : 0;
    block_clear(&keeper->rows);
    return status;
}

/* `cells` is the value of by/, if there is one, and the measures. */
static int add_row(struct line_keeper *keeper, struct row_key key, const struct value *cells)
{
    struct block *rows = &keeper->rows;
    struct column *column = rows->columns;
    int status = block_reserve(rows, rows->rows + 1);
    if (!status && cells->kind == VALUE_TUPLE)
        for (struct slice rest = tuple_labels(cells++->text); !status && rest.length > 0;)
            status = set_cell(keeper, column++, label_value(label_take(&rest), &keeper->text));
    while (!status && column < rows->columns + rows->column_count)
        status = set_cell(keeper, column++, *cells++);
    if (status || (status = buffer_status(&keeper->text)))
        return status;
    rows->times[rows->rows] = key.time;
    rows->arrivals[rows->rows++] = key.arrival;
    return rows->rows == BLOCK_ROWS || block_bytes(rows) >= BLOCK_BYTES ? flush_rows(keeper) : 0;
}

static size_t cell_count(const struct query *query)
{
    return query_has(query, MODIFIER_BY) + query->measure_count;
}

static int sort_row(struct line_keeper *keeper, struct row_key key, const struct value *cells)
{
    struct buffer *record = &keeper->record;
    record->size = 0;
    buffer_put_varint(record, sizeof key.time);
    label_put_time(key.time, record);
    buffer_put_signed(record, key.arrival);
    for (size_t i = 0; i < cell_count(keeper->plan->query); i++) {
        value_encode(&cells[i], record);
        if (cells[i].kind == VALUE_TIME && time_digits(cells[i].time) > keeper->digits)
            keeper->digits = time_digits(cells[i].time);
    }
    return record->failed ? -ENOMEM
                          : sorter_add(&keeper->sorter, reader_over(record->data, record->size));
}

static int add_sorted_row(void *context, struct reader record)
{
    struct line_keeper *keeper = context;
    struct reader time = reader_sized(&record);
    struct row_key key = {label_take_time(&time), reader_signed(&record)};
    for (struct value *cell = keeper->cells; record.left > 0; cell++)
        *cell = value_decode(&record);
    return add_row(keeper, key, keeper->cells);
}

static int take_line(struct line_keeper *keeper, int64_t time, const struct value *cells)
{
    int status = plan_status(keeper->plan);
    struct row_key key = {time, keeper->lines++};
    return status ? status : (keeper->waits ? sort_row : add_row)(keeper, key, cells);
}

static int take_timed_line(void *context, const struct value *line)
{
    return take_line(context, line[0].time, line + 1);
}

/* A line may have no row: a count of 0, or a value that lasts into the span. It gets the span's
 * start, or if that is open the time of the source's first row. */
static int find_rowless_time(struct line_keeper *keeper)
{
    struct plan all = *keeper->plan;
    struct extent extent = EXTENT_EMPTY;
    keeper->rowless = all.selection.times;
    if (keeper->rowless.first > INT64_MIN && !span_is_empty(keeper->rowless))
        return 0;
    all.selection = selection_all();
    int status = plan_extent(&all, &extent);
    keeper->rowless = extent.times;
    return status;
}

/* The line ends with the time of its last row. */
static int take_untimed_line(void *context, const struct value *line)
{
    struct line_keeper *keeper = context;
    const struct value *last = &line[cell_count(keeper->plan->query)];
    if (last->kind == VALUE_TIME)
        return take_line(keeper, last->time, line);
    int status = span_is_empty(keeper->rowless) ? find_rowless_time(keeper) : 0;
    return status || span_is_empty(keeper->rowless)
               ? status
               : take_line(keeper, keeper->rowless.first, line);
}

static int take_untimed_lines(struct line_keeper *keeper)
{
    struct query query = *keeper->plan->query;
    struct plan plan = *keeper->plan;
    struct measure *measures = calloc(query.measure_count + 1, sizeof *measures);
    if (!measures)
        return -ENOMEM;
    query.measures = memcpy(measures, query.measures, query.measure_count * sizeof *measures);
    measures[query.measure_count++] = LAST_ROW_TIME;
    plan.query = &query;
    int status = agg_lines(&plan, take_untimed_line, keeper, &(uint64_t){0});
    free(measures);
    return status;
}

static int take_rolling_lines(struct line_keeper *keeper)
{
    struct roller *roller = NULL;
    int64_t late;
    int status = roller_open(keeper->plan->query, take_timed_line, keeper, &roller);
    if (!status)
        status = roller_read(roller, keeper->plan, INT64_MAX, &late);
    roller_close(roller);
    return status;
}

static int take_lines(struct line_keeper *keeper)
{
    const struct query *query = keeper->plan->query;
    if (query_has(query, MODIFIER_ROLLING))
        return take_rolling_lines(keeper);
    return query_has(query, MODIFIER_EVERY)
               ? agg_lines(keeper->plan, take_timed_line, keeper, &(uint64_t){0})
               : take_untimed_lines(keeper);
}

int keep_lines(const struct plan *plan, struct kept_rows *kept)
{
    const struct query *query = plan->query;
    struct line_keeper keeper = {
        .plan = plan,
        .kept = kept,
        .waits = !agg_has_times(query) || query_wants(query, AGGREGATE_GIVES_TIME),
        .cells = calloc(cell_count(query), sizeof *keeper.cells),
        .rowless = SPAN_EMPTY,
    };
    int status = keeper.cells ? 0 : -ENOMEM;
    for (uint32_t field = 0; status >= 0 && field < query->line_fields.count; field++)
        status = block_add_column(&keeper.rows, field);
    if (status >= 0 && !(status = take_lines(&keeper))) {
        time_printer_init(&keeper.times, plan->zone, keeper.digits);
        status = sorter_drain(&keeper.sorter, plan, add_sorted_row, &keeper);
    }
    if (!status)
        status = flush_rows(&keeper);
    block_release(&keeper.rows);
    buffer_release(&keeper.text);
    buffer_release(&keeper.record);
    sorter_release(&keeper.sorter);
    free(keeper.cells);
    return status;
}
