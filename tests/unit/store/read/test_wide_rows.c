/* Rows of many fields, dense or sparse and in any order, against a plain list of them. */
#include <stdio.h>
#include <stdlib.h>

#include "store/read/view_state.h"
#include "tests/support/answers.h"
#include "tests/support/findings.h"
#include "tests/support/fixture.h"

#define SECOND NANOS_PER_SECOND
enum { MOST_ROWS = 8000, TEXT_EVERY = 10 };

/* Row i has `per_row` fields from firsts[i] on, round the end. Its values follow from i. */
static struct {
    size_t fields, per_row, rows;
    int64_t times[MOST_ROWS];
    uint32_t firsts[MOST_ROWS];
    bool gone[MOST_ROWS];
} plain;

static bool has_field(size_t row, size_t field)
{
    return (field + plain.fields - plain.firsts[row]) % plain.fields < plain.per_row;
}

static int64_t value_of(size_t row, size_t field)
{
    return (int64_t)((row * 7 + field) % 1000);
}

static bool is_text(size_t field)
{
    return field % TEXT_EVERY == TEXT_EVERY - 1;
}

static void start(size_t fields, size_t per_row)
{
    memset(&plain, 0, sizeof plain);
    plain.fields = fields;
    plain.per_row = per_row;
    static char names[SCHEMA_MAX_FIELDS][24];
    static struct field declared[SCHEMA_MAX_FIELDS];
    for (size_t i = 0; i < fields; i++) {
        snprintf(names[i], sizeof names[i], "f%zu", i);
        declared[i] = (struct field){names[i], is_text(i) ? FIELD_TEXT : FIELD_INTEGER};
    }
    assert_ok(series_declare(scratch.series, declared, fields, NULL));
}

static void append_rows(struct random *random, size_t count, int64_t latest_delay)
{
    struct buffer text = {0};
    for (size_t row = plain.rows; row < plain.rows + count; row++) {
        plain.times[row] = 1704067200 + (int64_t)row - random_between(random, 0, latest_delay);
        plain.firsts[row] = (uint32_t)random_between(random, 0, (int64_t)plain.fields - 1);
        if (plain.per_row == plain.fields)
            plain.firsts[row] = 0;
        buffer_printf(&text, "{\"time\":%lld", (long long)plain.times[row]);
        for (size_t i = 0; i < plain.per_row; i++) {
            size_t field = (plain.firsts[row] + i) % plain.fields;
            buffer_printf(&text, is_text(field) ? ",\"f%zu\":\"t%lld\"" : ",\"f%zu\":%lld", field,
                          (long long)value_of(row, field));
        }
        buffer_printf(&text, "}\n");
    }
    plain.rows += count;
    append_text(scratch.series, text.data);
    buffer_release(&text);
}

static void assert_cell(const struct column *column, size_t at, size_t row)
{
    if (column_has(column, at) != has_field(row, column->field))
        fail_msg("row %zu is wrong to have or lack field %u", row, column->field);
    if (!column_has(column, at))
        return;
    int64_t value = 0;
    size_t length = 0;
    const char *text = is_text(column->field) ? column_text(column, at, &length) : NULL;
    for (size_t i = 1; i < length; i++)
        value = value * 10 + text[i] - '0';
    assert_int_equal(text ? value : (int64_t)column_number(column, at),
                     value_of(row, column->field));
}

static bool is_selected(const struct selection *selection, size_t row)
{
    const struct term *term = selection->condition_count ? selection->conditions->terms : NULL;
    return !plain.gone[row] && span_holds(selection->times, plain.times[row] * SECOND) &&
           (!term || (has_field(row, term->field) && value_of(row, term->field) >= term->low));
}

/* Returns the bytes of the largest step. */
static size_t assert_rows(struct view *view, const struct selection *selection,
                          struct scan_cost *cost)
{
    struct scan *scan;
    struct scan_step step;
    struct row_key last = {INT64_MIN, 0};
    size_t left = 0, largest = 0;
    for (size_t row = 0; row < plain.rows; row++)
        left += is_selected(selection, row);
    assert_ok(scan_open(view, selection, NULL, cost, &scan));
    for (int more; (more = scan_next(scan, &step)); left -= step.rows->rows) {
        const struct block *rows = step.rows;
        assert_int_equal(more, 1);
        assert_int_equal(rows->column_count, selection->field_count);
        for (size_t at = 0; at < rows->rows; last = block_key(rows, at++)) {
            size_t row = (size_t)rows->arrivals[at];
            assert_true(row_key_before(last, block_key(rows, at)) && is_selected(selection, row));
            assert_int_equal(rows->times[at], plain.times[row] * SECOND);
        }
        for (size_t i = 0; i < rows->column_count; i++) {
            assert_int_equal(rows->columns[i].field, selection->fields[i]);
            for (size_t at = 0; at < rows->rows; at++)
                assert_cell(&rows->columns[i], at, (size_t)rows->arrivals[at]);
        }
        largest = block_bytes(rows) > largest ? block_bytes(rows) : largest;
    }
    assert_int_equal(left, 0);
    scan_close(scan);
    return largest;
}

static void assert_summaries(struct view *view, const struct selection *selection)
{
    static struct summary summaries[SCHEMA_MAX_FIELDS];
    struct extent extent;
    assert_ok(scan_summarize(view, selection, SUMMARY_VALUES, NULL, &extent, summaries));
    for (size_t i = 0; i < selection->field_count; i++) {
        int64_t count = 0, sum = 0;
        for (size_t row = 0, field = selection->fields[i]; row < plain.rows; row++) {
            if (has_field(row, field) && is_selected(selection, row)) {
                count++;
                sum += is_text(field) ? 0 : value_of(row, field);
            }
        }
        assert_int_equal(summaries[i].count, count);
        assert_true(summaries[i].sum.high == (double)sum);
    }
}

static void ask_at_random(struct random *random)
{
    uint32_t fields[200];
    struct selection selection = selection_all();
    selection.fields = fields;
    selection.field_count = (size_t)random_between(random, 1, random_chance(random, 0.3) ? 5 : 100);
    size_t first = (size_t)random_between(random, 0, (int64_t)plain.fields);
    for (size_t i = 0; i < selection.field_count; i++)
        fields[i] = (uint32_t)((first + i * 7) % plain.fields);
    if (random_chance(random, 0.5))
        selection.times.first = (1704067200 + random_between(random, -99, 999)) * SECOND;
    if (random_chance(random, 0.5))
        selection.times.last = (1704067200 + random_between(random, 500, 2000)) * SECOND;
    struct term term = {(uint32_t)(first % plain.fields / TEXT_EVERY * TEXT_EVERY), .low = 300,
                        .high = 1000};
    selection.conditions = &(struct condition){&term, 1};
    selection.condition_count = random_chance(random, 0.3);
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    assert_rows(view, &selection, NULL);
    assert_summaries(view, &selection);
    view_release(view);
}

static void delete_at_random(struct random *random)
{
    int64_t first = 1704067200 + random_between(random, 0, (int64_t)plain.rows);
    assert_ok(series_delete(scratch.series, (struct span){first * SECOND, (first + 30) * SECOND},
                            NULL, "some"));
    for (size_t row = 0; row < plain.rows; row++)
        plain.gone[row] |= plain.times[row] >= first && plain.times[row] <= first + 30;
}

static void run_history(uint64_t seed)
{
    static const size_t SHAPES[][2] = {{2000, 1}, {100, 100}, {1000, 12}};
    struct random random = {seed};
    start(SHAPES[seed % 3][0], SHAPES[seed % 3][1]);
    for (int step = 0; step < 10; step++) {
        append_rows(&random, (size_t)random_between(&random, 1, 400),
                    random_chance(&random, 0.5) ? 1000 : 0);
        int64_t choice = random_between(&random, 0, 9);
        if (choice < 3)
            scratch_seal(scratch.series);
        else if (choice < 5)
            delete_at_random(&random);
        else if (choice < 6)
            scratch_reopen(&scratch);
        ask_at_random(&random);
    }
    assert_ok(archive_compact(scratch.archive, true));
    for (int i = 0; i < 4; i++)
        ask_at_random(&random);
    assert_sound(scratch.archive);
}

static void scans_give_the_plain_rows_whatever_memory_they_have(void **state)
{
    size_t usual_limit = scan_byte_limit;
    for (uint64_t seed = 1; seed <= test_rounds(6); seed++) {
        fixture_tear_down(state);
        fixture_set_up(state);
        scan_byte_limit = seed % 2 ? usual_limit : 400000;
        run_history(seed);
    }
    scan_byte_limit = usual_limit;
}

static void overlapping_blocks_are_read_in_parts_when_memory_is_short(void **state)
{
    (void)state;
    struct random random = {1};
    start(100, 100);
    for (int i = 0; i < 6; i++) {
        append_rows(&random, 200, 100000);
        scratch_seal(scratch.series);
    }
    uint32_t fields[100];
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    struct selection selection = selection_all();
    selection.fields = fields;
    selection.field_count = schema_list_fields(view_schema(view), fields);
    struct scan_cost ample = {0}, tight = {0};
    assert_rows(view, &selection, &ample);
    assert_int_equal(ample.blocks_read, 6);
    size_t usual_limit = scan_byte_limit, limit = scan_byte_limit = plain.rows * row_bytes(100) / 4;
    size_t largest = assert_rows(view, &selection, &tight);
    scan_byte_limit = usual_limit;
    assert_in_range(largest, 1, limit + limit / 8);
    assert_in_range(tight.blocks_read, 3 * 6, 6 * 6);
    view_release(view);
}

static uint64_t compacted_bytes(void)
{
    struct series_counts counts;
    assert_ok(archive_compact(scratch.archive, false));
    assert_ok(series_counts(scratch.series, &counts));
    return counts.bytes;
}

static void a_sparse_row_takes_under_a_hundred_bytes(void **state)
{
    (void)state;
    struct random random = {1};
    start(1000, 1);
    append_rows(&random, 4000, 0);
    uint64_t before = compacted_bytes();
    append_rows(&random, 4000, 0);
    assert_in_range(compacted_bytes() - before, 4000, 100 * 4000);
    uint64_t holders = 0;
    for (size_t row = 0; row < plain.rows; row++)
        holders += has_field(row, 0);
    assert_in_range(answer_cost(scratch.series, "range/f0:0..", "blocks_read"), 1, holders);
    assert_int_equal(answer_cost(scratch.series, "agg/sum:f0", "blocks_read"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(scans_give_the_plain_rows_whatever_memory_they_have),
        FIXTURE_TEST(overlapping_blocks_are_read_in_parts_when_memory_is_short),
        FIXTURE_TEST(a_sparse_row_takes_under_a_hundred_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
