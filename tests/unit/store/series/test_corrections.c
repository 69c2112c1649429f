/* Rows sent again under `duplicates`, in any order: what comes of them, and what it costs. */
#include <math.h>
#include <stdlib.h>

#include "store/series/series_private.h"
#include "tests/support/fixture.h"

enum { SENSORS = 10, BATCH_ROWS = 100, SEGMENT_CELLS = 200, MOST_CELLS = 16000 };

/* A cell is one time and sensor. NaN where it has no row. */
static double values[MOST_CELLS];
static size_t cell_count;

static int64_t time_of(size_t cell)
{
    return (int64_t)(cell / SENSORS) * NANOS_PER_SECOND;
}

static void send(const size_t *cells, const double *sent, size_t count)
{
    struct plain_row rows[SEGMENT_CELLS];
    for (size_t i = 0; i < count; i++) {
        rows[i] = (struct plain_row){time_of(cells[i]), .value = sent[i],
                                     .sensor = (int)(cells[i] % SENSORS)};
        values[cells[i]] = sent[i];
    }
    appended.count = 0;
    assert_ok(plain_append(scratch.series, &appended, rows, count));
}

/* In many small segments, so that a few rows make many blocks. */
static void store_in_order(size_t count)
{
    scratch_set(scratch.series, "key", "sensor");
    for (size_t first = 0; first < count; first += SEGMENT_CELLS) {
        size_t cells[SEGMENT_CELLS];
        for (size_t i = 0; i < SEGMENT_CELLS; i++)
            cells[i] = first + i;
        send(cells, (double[SEGMENT_CELLS]){0}, SEGMENT_CELLS);
        scratch_seal(scratch.series);
    }
    cell_count = count;
}

static int set_up(void **state)
{
    fixture_set_up(state);
    struct block none = {0};
    plain_to_block(scratch.series, NULL, 0, &none);
    block_release(&none);
    return 0;
}

static void start_afresh(void **state)
{
    fixture_tear_down(state);
    set_up(state);
}

static void assert_values(void)
{
    struct view *view;
    struct plain_rows found = {0};
    assert_ok(series_view(scratch.series, &view));
    assert_ok(plain_scan(view, selection_all(), NULL, &found));
    uint8_t seen[MOST_CELLS] = {0};
    for (const struct plain_row *row = found.items; row < found.items + found.count; row++) {
        size_t cell = (size_t)(row->time / NANOS_PER_SECOND) * SENSORS + (size_t)row->sensor;
        assert_true(cell < cell_count && row->value == values[cell] && !seen[cell]++);
    }
    for (size_t cell = 0; cell < cell_count; cell++)
        assert_int_equal(seen[cell], !isnan(values[cell]));
    plain_release(&found);
    view_release(view);
}

static size_t by_sensor(size_t place)
{
    size_t times = cell_count / SENSORS;
    return place % times * SENSORS + place / times;
}

static size_t in_reverse(size_t place)
{
    return cell_count - 1 - place;
}

static size_t scattered(size_t place)
{
    return place * 1237 % cell_count;
}

static void send_all(size_t (*order)(size_t place), double value)
{
    for (size_t first = 0; first < cell_count; first += BATCH_ROWS) {
        size_t cells[BATCH_ROWS];
        double sent[BATCH_ROWS];
        for (size_t i = 0; i < BATCH_ROWS; i++) {
            cells[i] = order(first + i);
            sent[i] = value;
        }
        send(cells, sent, BATCH_ROWS);
    }
}

/* Corrects every row, sends that again, and undoes it. Returns the blocks that were read. */
static uint64_t correct_twice(size_t count, size_t (*order)(size_t place), const char *duplicates)
{
    store_in_order(count);
    scratch_set(scratch.series, "duplicates", duplicates);
    send_all(order, 0.5);
    send_all(order, 0.5);
    assert_values();
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    assert_int_equal(view_next_arrival(view), 2 * count);
    assert_int_equal(view->manifest->deletions.count, 1);
    view_release(view);
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    memset(values, 0, sizeof values);
    assert_values();
    return scratch.series->duplicates_cost.blocks_read;
}

static void four_times_the_corrections_read_about_four_times_the_blocks(void **state)
{
    size_t (*const orders[])(size_t) = {by_sensor, in_reverse, scattered, scattered};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        const char *duplicates = i + 1 < COUNT_OF(orders) ? "last" : "merge";
        start_afresh(state);
        uint64_t few = correct_twice(MOST_CELLS / 4, orders[i], duplicates);
        start_afresh(state);
        assert_in_range(correct_twice(MOST_CELLS, orders[i], duplicates), few, 6 * few);
    }
}

static void send_at_random(struct random *random)
{
    size_t cells[BATCH_ROWS], count = (size_t)random_between(random, 1, BATCH_ROWS);
    double sent[BATCH_ROWS];
    for (size_t i = 0; i < count; i++) {
        bool repeats = i && random_chance(random, 0.1);
        cells[i] =
            repeats ? cells[i - 1] : (size_t)random_between(random, 0, (int64_t)cell_count - 1);
        sent[i] = (double)random_between(random, 0, 2) / 2;
    }
    send(cells, sent, count);
}

static void delete_at_random(struct random *random)
{
    size_t first = (size_t)random_between(random, 0, (int64_t)cell_count / SENSORS - 20) * SENSORS;
    size_t end = first + (size_t)20 * SENSORS;
    assert_ok(series_delete(scratch.series, (struct span){time_of(first), time_of(end - 1)}, NULL,
                            "some"));
    while (first < end)
        values[first++] = NAN;
}

/* Some cells start with two rows, and the series also changes behind the index's back. */
static void run_history(uint64_t seed)
{
    struct random random = {seed};
    size_t indexed_steps = 0;
    store_in_order(2000);
    for (int i = 0; i < 3; i++)
        send_at_random(&random);
    scratch_set(scratch.series, "duplicates", seed % 4 ? "last" : "merge");
    for (int step = 0; step < 150; step++) {
        int64_t choice = random_between(&random, 0, 99);
        if (choice < 4)
            delete_at_random(&random);
        else if (choice < 10)
            scratch_seal(scratch.series);
        else
            send_at_random(&random);
        indexed_steps += row_index_is_built(scratch.series->row_index);
        if (step == 20)
            send_all(scattered, 0.5);
        if (step > 20 && step % 4 == 0)
            assert_values();
    }
    assert_true(indexed_steps > 20);
    scratch_reopen(&scratch);
    assert_values();
}

static void random_corrections_leave_the_last_value_of_each_cell(void **state)
{
    size_t usual_limit = row_index_limit;
    for (uint64_t seed = 1; seed <= test_rounds(4); seed++) {
        row_index_limit = seed % 2 ? usual_limit : 1800;
        start_afresh(state);
        run_history(seed);
    }
    row_index_limit = usual_limit;
}

static void the_index_goes_when_the_series_rests(void **state)
{
    (void)state;
    store_in_order(2000);
    scratch_set(scratch.series, "duplicates", "last");
    send_all(scattered, 1);
    assert_true(row_index_is_built(scratch.series->row_index));
    assert_ok(archive_maintain(scratch.archive));
    assert_null(scratch.series->row_index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST_WITH(four_times_the_corrections_read_about_four_times_the_blocks, set_up),
        FIXTURE_TEST_WITH(random_corrections_leave_the_last_value_of_each_cell, set_up),
        FIXTURE_TEST_WITH(the_index_goes_when_the_series_rests, set_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
