/* The CR-index's holes, bounds for each sensor and interval index, as scans use them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/answers.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define SECOND NANOS_PER_SECOND

/* Sensor n drifts between 100 n and 100 n + 10. */
static void append_sensors(struct series *series, struct plain_rows *list, int sensors,
                           size_t blocks)
{
    static struct plain_row rows[BLOCK_ROWS];
    struct random random = {1};
    for (size_t block = 0; block < blocks; block++) {
        for (size_t i = 0; i < BLOCK_ROWS; i++) {
            int sensor = (int)(i % (size_t)sensors);
            rows[i] = (struct plain_row){.time = (int64_t)(block * BLOCK_ROWS + i) * SECOND,
                                         .value = 100 * sensor + (double)(block % 10) +
                                                  (double)random_between(&random, 0, 4) / 4,
                                         .sensor = sensor};
        }
        assert_ok(plain_append(series, list, rows, BLOCK_ROWS));
    }
    scratch_seal(series);
}

static void assert_index_used(struct series *series, const char *path, const char *name)
{
    char *text = answer_text(series, path);
    if (!strstr(text, name))
        fail_msg("%s does not use %s:\n%s", path, name, text);
    free(text);
}

static void test_a_repeated_query_skips_the_gap_between_two_sensors(void **state)
{
    (void)state;
    struct scratch scratch;
    struct plain_rows rows = {0};
    scratch_open(&scratch);
    scratch_set(scratch.series, "key", "single");
    append_sensors(scratch.series, &rows, 2, 20);
    assert_int_equal(answer_cost(scratch.series, "range/50-60", "blocks_read"), 20);
    assert_int_equal(answer_cost(scratch.series, "range/50-60", "blocks_read"), 0);
    assert_index_used(scratch.series, "explain/range/20-90", "holes");
    assert_int_equal(answer_cost(scratch.series, "range/20-90,or,30-40", "blocks_read"), 0);

    /* A hole says nothing of rows that come later, nor of the blocks that they are merged into. */
    struct plain_row late = {.time = 5 * SECOND, .value = 55};
    assert_ok(plain_append(scratch.series, &rows, &late, 1));
    assert_series_matches(scratch.series, &rows, SPAN_ALL, 50, 60);
    assert_ok(archive_compact(scratch.archive, false));
    assert_series_matches(scratch.series, &rows, SPAN_ALL, 50, 60);
    assert_int_equal(answer_cost(scratch.series, "range/50-60", "blocks_read"), 1);
    plain_release(&rows);
    scratch_close(&scratch);
}

static void test_holes_hide_no_row(void **state)
{
    (void)state;
    struct scratch scratch;
    struct plain_rows rows = {0};
    struct random random = {2};
    scratch_open(&scratch);
    scratch_set(scratch.series, "key", "single");
    append_sensors(scratch.series, &rows, 3, 4);
    /* Rows that are only hidden still fill their block's holes. */
    struct term middle = {.field = PLAIN_VALUE, .low = 100, .high = 110};
    assert_ok(series_delete(scratch.series, SPAN_ALL, &(struct condition){&middle, 1}, "some"));
    assert_answer(scratch.series, "where/101-102/agg/count", "0\n");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    for (uint64_t round = 0; round < test_rounds(100); round++) {
        double low = (double)(100 * random_between(&random, 0, 2)) +
                     (double)random_between(&random, -16, 48) / 8;
        assert_series_matches(scratch.series, &rows, SPAN_ALL, low,
                              low + (double)random_between(&random, 0, 2) / 16);
    }
    plain_release(&rows);
    scratch_close(&scratch);
}

static void assert_keyed_count(struct series *series, const struct plain_rows *rows, int sensor,
                               double low)
{
    char path[80];
    size_t count = 0;
    for (const struct plain_row *row = rows->items; row < rows->items + rows->count; row++)
        count += row->sensor == sensor && row->value >= low && row->value <= low + 0.5;
    snprintf(path, sizeof path, "where/sensor:s%d,value:%.2f..%.2f/agg/count", sensor, low,
             low + 0.5);
    assert_int_equal(answer_number(series, path), count);
}

static void test_each_key_has_its_own_pair(void **state)
{
    (void)state;
    struct scratch scratch;
    struct plain_rows rows = {0};
    scratch_open(&scratch);
    append_sensors(scratch.series, &rows, 5, 10);
    scratch_set(scratch.series, "key", "sensor");
    assert_ok(archive_maintain(scratch.archive));
    /* Of the 20 blocks that the rows fill, a fifth are that sensor's. */
    assert_in_range(answer_cost(scratch.series, "range/sensor:s2,value:203.25", "blocks_read"), 1,
                    5);
    assert_int_equal(answer_cost(scratch.series, "range/sensor:s1,value:203.25", "blocks_read"), 0);
    assert_int_equal(answer_cost(scratch.series, "range/150-160", "blocks_read"), 0);
    assert_index_used(scratch.series, "explain/range/250-260", "keys");
    plain_release(&rows);
    scratch_close(&scratch);
}

static void test_bounds_of_many_sensors_hide_no_row(void **state)
{
    (void)state;
    static const int sensor_counts[] = {7, 100, 3000};
    struct random random = {3};
    for (size_t i = 0; i < COUNT_OF(sensor_counts); i++) {
        struct scratch scratch;
        struct plain_rows rows = {0};
        scratch_open(&scratch);
        scratch_set(scratch.series, "key", "sensor");
        append_sensors(scratch.series, &rows, sensor_counts[i], 3);
        for (uint64_t round = 0; round < test_rounds(40); round++) {
            int sensor = (int)random_between(&random, 0, sensor_counts[i]);
            assert_keyed_count(scratch.series, &rows, sensor,
                               100 * sensor + (double)random_between(&random, -4, 16) / 4);
        }
        plain_release(&rows);
        scratch_close(&scratch);
    }
}

enum { LONG_RUN = 100, FIELDS = 2 };

/* In each block, a field takes two values in turn. NaN where it is missing. */
struct long_run {
    struct scratch scratch;
    double values[LONG_RUN][FIELDS][2];
};

/* The first field hops about, and the second wanders and at times is missing. */
static void choose_values(struct long_run *run, struct random *random)
{
    double level = 0;
    for (size_t leaf = 0; leaf < LONG_RUN; leaf++) {
        double hop = (double)random_between(random, -400, 400) / 4;
        level += (double)random_between(random, -20, 20) / 4;
        bool missing = random_chance(random, 0.1);
        double pairs[FIELDS][2] = {{hop, hop + (double)random_between(random, 0, 4) / 4},
                                   {missing ? NAN : level, missing ? NAN : level + 20}};
        memcpy(run->values[leaf], pairs, sizeof pairs);
    }
}

static void open_long_run(struct long_run *run, struct random *random)
{
    static const struct field fields[FIELDS] = {{"a", FIELD_NUMBER}, {"b", FIELD_NUMBER}};
    uint32_t indexes[FIELDS];
    struct block block = {0};
    scratch_open(&run->scratch);
    choose_values(run, random);
    assert_ok(series_declare(run->scratch.series, fields, FIELDS, indexes));
    for (size_t field = 0; field < FIELDS; field++)
        assert_int_equal(block_add_column(&block, indexes[field]), field);
    assert_ok(block_reserve(&block, BLOCK_ROWS));
    for (size_t leaf = 0; leaf < LONG_RUN; leaf++) {
        block_clear(&block);
        for (size_t row = 0; row < BLOCK_ROWS; row++) {
            block.times[row] = (int64_t)(leaf * BLOCK_ROWS + row);
            for (size_t field = 0; field < FIELDS; field++) {
                double value = run->values[leaf][field][row % 2];
                if (isnan(value))
                    column_set_missing(&block.columns[field], row);
                else
                    column_set_decimal(&block.columns[field], row, (int64_t)(value * 100), 2);
            }
        }
        block.rows = BLOCK_ROWS;
        assert_ok(series_append(run->scratch.series, &block, 0));
    }
    block_release(&block);
    assert_ok(archive_compact(run->scratch.archive, false));
}

static enum verdict judge_row(void *values, const struct term *term)
{
    double value = ((const double *)values)[term->field];
    return value >= term->low && value <= term->high ? VERDICT_ALL : VERDICT_NONE;
}

/* The times must start and end with a pair of rows. */
static uint64_t count_plainly(const struct long_run *run, const struct selection *selection)
{
    uint64_t count = 0;
    for (int64_t leaf = 0; leaf < LONG_RUN; leaf++) {
        struct span times = span_intersect(
            selection->times, (struct span){leaf * BLOCK_ROWS, (leaf + 1) * BLOCK_ROWS - 1});
        for (size_t turn = 0; turn < 2 && !span_is_empty(times); turn++) {
            double values[FIELDS] = {run->values[leaf][0][turn], run->values[leaf][1][turn]};
            if (condition_judge(selection->conditions, judge_row, values) == VERDICT_ALL)
                count += (uint64_t)(times.last - times.first + 1) / 2;
        }
    }
    return count;
}

static void check_count(const struct long_run *run, const struct selection *selection,
                        struct scan_cost *cost)
{
    struct view *view;
    struct extent extent;
    assert_ok(series_view(run->scratch.series, &view));
    assert_ok(scan_summarize(view, selection, 0, cost, &extent, NULL));
    assert_int_equal(extent.rows, count_plainly(run, selection));
    view_release(view);
}

static void check_random_selection(const struct long_run *run, struct random *random)
{
    struct term terms[3];
    struct condition condition = {terms, (size_t)random_between(random, 1, 3)};
    for (size_t i = 0; i < condition.count; i++) {
        number low = (number)random_between(random, -200, 200) / 4;
        terms[i] = (struct term){.field = (uint32_t)random_between(random, 0, FIELDS - 1),
                                 .opens_alternative = i && random_chance(random, 0.5),
                                 .low = random_chance(random, 0.1) ? -INFINITY : low,
                                 .high = low + (number)random_between(random, 0, 10)};
    }
    struct selection selection = selection_all();
    selection.conditions = &condition;
    selection.condition_count = 1;
    selection.times.first = 2 * random_between(random, -9999, LONG_RUN * BLOCK_ROWS / 4);
    selection.times.last =
        selection.times.first + 2 * random_between(random, 1, LONG_RUN * BLOCK_ROWS / 2) - 1;
    selection.lookup = LOOKUP_INTERVALS;
    check_count(run, &selection, NULL);
}

static void check_planner(const struct long_run *run)
{
    struct term term = {.low = run->values[70][0][0], .high = run->values[70][0][0] + 1};
    struct selection selection = selection_all();
    selection.conditions = &(struct condition){&term, 1};
    selection.condition_count = 1;
    struct scan_cost narrow = {0}, descent = {0}, brief = {0}, broad = {0};
    check_count(run, &selection, &narrow);
    selection.lookup = LOOKUP_DESCENT;
    check_count(run, &selection, &descent);
    assert_true(narrow.indexes & ~descent.indexes & USED_INTERVALS);
    assert_true(narrow.nodes_read < descent.nodes_read);
    selection.lookup = LOOKUP_CHEAPEST;
    selection.times = (struct span){0, 8 * BLOCK_ROWS - 1};
    check_count(run, &selection, &brief);
    selection.times = SPAN_ALL;
    term = (struct term){.low = -60, .high = 60};
    check_count(run, &selection, &broad);
    assert_false((brief.indexes | broad.indexes) & USED_INTERVALS);
}

static void test_the_interval_index_finds_what_a_plain_scan_does(void **state)
{
    (void)state;
    struct long_run run;
    struct random random = {4};
    open_long_run(&run, &random);
    check_planner(&run);
    for (uint64_t round = 0; round < test_rounds(200); round++)
        check_random_selection(&run, &random);
    scratch_close(&run.scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_repeated_query_skips_the_gap_between_two_sensors),
        cmocka_unit_test(test_holes_hide_no_row),
        cmocka_unit_test(test_each_key_has_its_own_pair),
        cmocka_unit_test(test_bounds_of_many_sensors_hide_no_row),
        cmocka_unit_test(test_the_interval_index_finds_what_a_plain_scan_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
