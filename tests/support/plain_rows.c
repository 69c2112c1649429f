#include "tests/support/plain_rows.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"

static const struct field FIELDS[PLAIN_FIELDS] = {
    {"value", FIELD_NUMBER}, {"sensor", FIELD_TEXT}, {"ttl", FIELD_INTEGER}};
static const uint32_t ALL_FIELDS[PLAIN_FIELDS] = {PLAIN_VALUE, PLAIN_SENSOR, PLAIN_TTL};

static int fill_block(struct series *series, const struct plain_row *rows, size_t count,
                      struct block *block)
{
    uint32_t indexes[PLAIN_FIELDS];
    int status = series_declare(series, FIELDS, PLAIN_FIELDS, indexes);
    for (size_t i = 0; status >= 0 && i < PLAIN_FIELDS; i++)
        status = block_add_column(block, indexes[i]);
    if (status < 0 || (status = block_reserve(block, count)))
        return status;
    for (size_t row = 0; !status && row < count; row++) {
        char name[16];
        int length = snprintf(name, sizeof name, "s%d", rows[row].sensor);
        block->times[row] = rows[row].time;
        column_set_real(&block->columns[PLAIN_VALUE], row, rows[row].value);
        status = column_set_text(&block->columns[PLAIN_SENSOR], row, name, (size_t)length);
        if (rows[row].ttl)
            column_set_decimal(&block->columns[PLAIN_TTL], row, rows[row].ttl, 0);
        else
            column_set_missing(&block->columns[PLAIN_TTL], row);
    }
    block->rows = count;
    return status;
}

void plain_to_block(struct series *series, const struct plain_row *rows, size_t count,
                    struct block *block)
{
    assert_ok(fill_block(series, rows, count, block));
}

int plain_append(struct series *series, struct plain_rows *list, struct plain_row *rows,
                 size_t count)
{
    struct block block = {0};
    int status = array_reserve(&list->items, &list->capacity, list->count + count, sizeof *rows);
    if (!status && !(status = fill_block(series, rows, count, &block)))
        status = series_append(series, &block, 0);
    for (size_t row = 0; !status && row < count; row++) {
        rows[row].arrival = block.arrivals[row];
        list->items[list->count++] = rows[row];
    }
    block_release(&block);
    return status;
}

static struct plain_row row_of(const struct block *block, size_t row)
{
    const struct column *columns = block->columns;
    struct plain_row plain = {block->times[row], block->arrivals[row], NAN, 0, 0, false};
    if (column_has(&columns[PLAIN_VALUE], row))
        plain.value = (double)column_number(&columns[PLAIN_VALUE], row);
    if (column_has(&columns[PLAIN_TTL], row))
        plain.ttl = (int64_t)column_number(&columns[PLAIN_TTL], row);
    size_t length;
    const char *name = column_text(&columns[PLAIN_SENSOR], row, &length);
    for (size_t i = 1; i < length; i++)
        plain.sensor = plain.sensor * 10 + name[i] - '0';
    return plain;
}

int plain_scan(struct view *view, struct selection selection, struct scan_cost *cost,
               struct plain_rows *out)
{
    selection.fields = ALL_FIELDS;
    selection.field_count = PLAIN_FIELDS;
    struct scan *scan = NULL;
    struct scan_step step;
    int status = scan_open(view, &selection, NULL, cost, &scan);
    while (!status && (status = scan_next(scan, &step)) > 0) {
        status = array_reserve(&out->items, &out->capacity, out->count + step.rows->rows,
                               sizeof *out->items);
        for (size_t row = 0; !status && row < step.rows->rows; row++)
            out->items[out->count++] = row_of(step.rows, row);
    }
    scan_close(scan);
    return status;
}

static int compare_rows(const void *a, const void *b)
{
    const struct plain_row *left = a, *right = b;
    if (left->time != right->time)
        return left->time < right->time ? -1 : 1;
    return (left->arrival > right->arrival) - (left->arrival < right->arrival);
}

static void assert_summary_matches(struct view *view, struct selection selection,
                                   const struct plain_row *rows, size_t count)
{
    selection.fields = ALL_FIELDS;
    selection.field_count = 1;
    struct extent extent;
    struct summary summary;
    assert_ok(scan_summarize(view, &selection, SUMMARY_VALUES, NULL, &extent, &summary));
    assert_int_equal(extent.rows, count);
    const struct plain_row *first = NULL, *last = NULL, *highest = NULL;
    uint64_t values = 0;
    long double sum = 0, magnitude = 0;
    for (const struct plain_row *row = rows; row < rows + count; row++) {
        if (isnan(row->value))
            continue;
        values++;
        sum += row->value;
        magnitude += fabs(row->value);
        first = first ? first : row;
        last = row;
        highest = highest && highest->value >= row->value ? highest : row;
    }
    assert_int_equal(summary.count, values);
    if (!first)
        return;
    assert_true(summary.first == first->value && summary.last == last->value);
    assert_true(summary.max == highest->value && summary.max_time == highest->time);
    assert_true(fabsl(summary.sum.high - sum) <= magnitude * 1e-14L);
}

void assert_series_matches(struct series *series, const struct plain_rows *list, struct span times,
                           double low, double high)
{
    struct plain_row *wanted = calloc(list->count + 1, sizeof *wanted);
    assert_non_null(wanted);
    size_t count = 0;
    for (const struct plain_row *row = list->items; row < list->items + list->count; row++)
        if (!row->gone && span_holds(times, row->time) &&
            (isnan(low) || (low <= row->value && row->value <= high)))
            wanted[count++] = *row;
    qsort(wanted, count, sizeof *wanted, compare_rows);
    struct condition range = {&(struct term){.field = PLAIN_VALUE, .low = low, .high = high}, 1};
    struct selection selection = selection_all();
    selection.times = times;
    selection.conditions = &range;
    if (!isnan(low))
        selection.condition_count = 1;
    struct view *view;
    struct plain_rows found = {0};
    assert_ok(series_view(series, &view));
    assert_ok(plain_scan(view, selection, NULL, &found));
    assert_int_equal(found.count, count);
    for (size_t i = 0; i < count; i++) {
        const struct plain_row *a = &wanted[i], *b = &found.items[i];
        bool same_value = a->value == b->value || (isnan(a->value) && isnan(b->value));
        if (compare_rows(a, b) || !same_value || a->sensor != b->sensor || a->ttl != b->ttl)
            fail_msg("row %zu of %zu differs", i, count);
    }
    assert_summary_matches(view, selection, wanted, count);
    view_release(view);
    plain_release(&found);
    free(wanted);
}

void assert_series_is(struct series *series, const struct plain_rows *list)
{
    assert_series_matches(series, list, SPAN_ALL, NAN, NAN);
}

void plain_release(struct plain_rows *list)
{
    free(list->items);
    *list = (struct plain_rows){0};
}
