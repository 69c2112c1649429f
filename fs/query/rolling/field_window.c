#include "fs/query/rolling/field_window.h"

#include <math.h>

#include "fs/query/agg/quantiles.h"
#include "fs/query/lasting/answers.h"

struct rolled_value {
    struct row_key at;
    struct wide_sum exact; /* a decimal as it was written, so that sums are those of agg/ */
};

/* Only an integer past 2^53 is more than the nearest double. */
static number number_of(const struct rolled_value *value)
{
    struct wide_sum exact = value->exact;
    return fabs(exact.high) < 0x1p53 ? exact.high : (number)exact.high + exact.low;
}

static void merge_summaries(const struct queue_kind *kind, void *total, const void *other)
{
    if (((const struct rolled_field *)kind)->parts & SUMMARY_SPREAD)
        summary_merge(total, other);
    else
        summary_merge_but_spread(total, other);
}

static void add_value(const struct queue_kind *kind, void *total, const void *item)
{
    const struct rolled_value *value = item;
    number real = number_of(value);
    struct summary one = {
        .count = 1,
        .sum = value->exact,
        .m2 = isfinite(value->exact.high) ? 0 : NAN,
        .min = real,
        .max = real,
        .first = real,
        .last = real,
        .min_time = value->at.time,
        .max_time = value->at.time,
        .first_at = value->at,
        .last_at = value->at,
        .has_fractions = floor(value->exact.high) != value->exact.high ||
                         (fabs(value->exact.high) >= 0x1p63 && !number_is_integer(real)),
    };
    merge_summaries(kind, total, &one);
}

void rolled_field_want(struct rolled_field *field, const struct measure *measure)
{
    field->kind = (struct queue_kind){sizeof(struct rolled_value), sizeof(struct summary),
                                      add_value, merge_summaries};
    unsigned traits = measure->aggregate->traits;
    bool is_distinct = aggregate_id_of(measure->aggregate) == AGG_DISTINCT;
    field->parts |= function_of(measure->aggregate)->parts;
    field->ranks |= traits & AGGREGATE_RANKS || is_distinct;
    if (traits & AGGREGATE_IN_PARTS && !is_distinct) {
        field->has_parts = true;
        followed_field_want(&field->followed, measure);
    }
}

void rolled_field_release(struct rolled_field *field)
{
    interner_release(&field->texts);
}

static int number_text(struct page_store *store, struct rolled_field *field, struct slice text,
                       struct wide_sum *out)
{
    size_t before = field->texts.count;
    uint32_t id = 0;
    int status = interner_add(&field->texts, text, &id);
    if (field->texts.count > before)
        store->memory += text.length + 3 * sizeof(size_t);
    *out = wide_sum_from_integer(id);
    return status;
}

static struct wide_sum exact_number(const struct column *column, size_t row)
{
    union cell cell = column->cells[row];
    if (column->form == COLUMN_REAL && column->states[row] != CELL_INTEGER)
        return (struct wide_sum){cell.real, 0};
    struct wide_sum scaled = wide_sum_from_integer(cell.scaled);
    return column->scale ? wide_sum_divide(scaled, (double)POWERS_OF_TEN[column->scale]) : scaled;
}

int field_window_add(struct page_store *store, struct rolled_field *field,
                     struct field_window *window, const struct block *rows,
                     const struct column *column, size_t row, bool is_chosen)
{
    if (!column || !column_has(column, row))
        return 0;
    struct rolled_value value = {.at = block_key(rows, row)};
    int status = 0;
    if (column->form != COLUMN_TEXT)
        value.exact = exact_number(column, row);
    else if (field->parts || field->ranks || field->has_parts)
        status = number_text(store, field, value_of_cell(column, row).text, &value.exact);
    if (!status && field->has_parts)
        status = followed_add(store, &field->followed, &window->followed,
                              (struct point){value.at, number_of(&value)}, is_chosen);
    if (status || !is_chosen)
        return status;
    if (field->ranks) {
        size_t before = ranked_set_bytes(&window->ranked);
        status = ranked_set_add(&window->ranked, number_of(&value));
        store->memory += ranked_set_bytes(&window->ranked) - before;
    }
    return status ? status : queue_push(store, &field->kind, &window->queue, &value);
}

int field_window_expire(struct page_store *store, const struct rolled_field *field,
                        struct field_window *window, int64_t time)
{
    while (window->queue.count) {
        const void *item;
        int status = queue_oldest(store, &field->kind, &window->queue, &item);
        if (status)
            return status;
        const struct rolled_value *oldest = item;
        if (oldest->at.time > time)
            break;
        if (field->ranks)
            ranked_set_remove(&window->ranked, number_of(oldest));
        queue_pop(&field->kind, &window->queue);
    }
    return followed_expire(store, &field->followed, window->followed, time);
}

void field_window_release(struct field_window *window)
{
    queue_release(&window->queue);
    ranked_set_release(&window->ranked);
    followed_free(window->followed);
}

void field_window_total(const struct rolled_field *field, const struct field_window *window,
                        struct span times, struct window_totals *totals)
{
    queue_total(&field->kind, &window->queue, &totals->summary);
    if (field->has_parts)
        totals->part = followed_total(&field->followed, window->followed, times);
}

static number find_quantile(const struct field_window *window, struct ratio quantile)
{
    number share;
    uint64_t rank = quantile_rank(quantile, window->queue.count, &share);
    number low = ranked_set_at(&window->ranked, rank);
    return share > 0 ? interpolate(low, ranked_set_at(&window->ranked, rank + 1), share) : low;
}

static struct value value_of_end(const struct rolled_field *field, number end)
{
    return field->texts.count ? value_of_text(interner_at(&field->texts, (size_t)end))
                              : value_of_number(end);
}

struct value field_window_answer(const struct rolled_field *field,
                                 const struct field_window *window,
                                 const struct window_totals *totals, const struct measure *measure)
{
    unsigned traits = measure->aggregate->traits;
    if (traits & AGGREGATE_IN_PARTS)
        return answer_of_sensor(measure, &totals->part, window->ranked.distinct);
    const struct summary *summary = &totals->summary;
    struct aggregate_input known = {.summary = summary};
    if (summary->count == 0 && !(traits & AGGREGATE_COUNTS))
        return (struct value){0};
    known.first = value_of_end(field, summary->first);
    known.last = value_of_end(field, summary->last);
    if (traits & AGGREGATE_RANKS)
        known.quantile = find_quantile(window, measure->quantile);
    return function_of(measure->aggregate)->answer(&known);
}
