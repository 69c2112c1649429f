/* Columns of rows in strands, and putting such rows back in order of time. */
#include <stdlib.h>
#include <string.h>

#include "store/codec/strands.h"
#include "store/rows/interleave.h"
#include "tests/support/testing.h"

static uint32_t ends[BLOCK_ROWS];

static struct strands draw_strands(struct random *random)
{
    int64_t longest = 1 << random_between(random, 0, 11),
            rows = random_between(random, 1, BLOCK_ROWS);
    int64_t shortest = random_chance(random, 0.5) ? longest : 1;
    size_t count = 0;
    for (int64_t end = 0; end < rows; ends[count++] = (uint32_t)(end < rows ? end : rows))
        end += random_between(random, shortest, longest);
    return (struct strands){ends, count};
}

/* Each strand walks from a level of its own, which may be so far off that sums wrap. */
static void draw_walks(struct random *random, struct strands strands, unsigned scale,
                       struct column *column)
{
    int64_t step = random_between(random, 0, 1) * 1000, noise = random_between(random, 0, 3);
    double missing = random_chance(random, 0.2) ? 0.1 : 0;
    unsigned level_bits = (unsigned)random_between(random, 1, scale ? 48 : 64);
    for (size_t i = 0; i < strands.count; i++) {
        uint64_t value = random_bits(random) >> (64 - level_bits);
        for (size_t row = strand_start(strands, i); row < strands.ends[i]; row++) {
            value += (uint64_t)(step + random_between(random, -noise, noise));
            if (random_chance(random, missing))
                column_set_missing(column, row);
            else
                column_set_decimal(column, row, (int64_t)value, scale);
        }
    }
}

static void start_block(struct block *block)
{
    assert_ok(block_reserve(block, BLOCK_ROWS));
    assert_int_equal(block_add_column(block, 0), 0);
    assert_int_equal(block_add_column(block, 1), 1);
}

static void any_strands_come_back(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(150); seed++) {
        struct random random = {seed};
        struct block block = {0};
        struct buffer bytes = {0};
        start_block(&block);
        struct column *given = &block.columns[0], *back = &block.columns[1];
        struct wanted_strands wanted = {.all = draw_strands(&random)};
        wanted.first = (size_t)random_between(&random, 0, (int64_t)wanted.all.count - 1);
        wanted.end =
            (size_t)random_between(&random, (int64_t)wanted.first + 1, (int64_t)wanted.all.count);
        size_t first = strand_start(wanted.all, wanted.first), end = ends[wanted.end - 1];
        enum codec_effort effort = seed % 5 ? CODEC_SMALL : CODEC_BEST;
        draw_walks(&random, wanted.all, (unsigned)seed % 3, given);

        assert_ok(stranded_column_encode(given, wanted.all, effort, &bytes));
        assert_ok(stranded_column_decode(bytes.data, bytes.size, wanted, back));
        for (size_t row = first; row < end; row++)
            assert_true(column_cells_equal(given, row, back, row));
        assert_int_equal(stranded_column_decode(bytes.data, bytes.size - 1, wanted, back), -EIO);

        buffer_clear(&bytes);
        assert_ok(
            stranded_integers_encode((const int64_t *)given->cells, wanted.all, effort, &bytes));
        assert_ok(stranded_integers_decode(bytes.data, bytes.size, wanted, block.times));
        assert_memory_equal(block.times + first, given->cells + first,
                            (end - first) * sizeof(int64_t));
        buffer_release(&bytes);
        block_release(&block);
    }
}

static void sensors_that_report_in_turn_cost_no_bits_a_row(void **state)
{
    (void)state;
    enum { SENSORS = 16, STEPS = 256 };
    static int64_t arrivals[SENSORS * STEPS];
    for (uint32_t row = 0; row < COUNT_OF(arrivals); row++) {
        arrivals[row] = row / STEPS + row % STEPS * 1000;
        ends[row / STEPS] = row + 1;
    }
    struct buffer bytes = {0};
    assert_ok(
        stranded_integers_encode(arrivals, (struct strands){ends, SENSORS}, CODEC_SMALL, &bytes));
    assert_in_range(bytes.size, 1, 10);
    buffer_release(&bytes);
}

static void strands_interleave_as_a_sort_would(void **state)
{
    (void)state;
    static uint32_t rows[BLOCK_ROWS];
    for (uint64_t seed = 0; seed < test_rounds(100); seed++) {
        struct random random = {seed};
        struct block block = {0};
        start_block(&block);
        struct strands strands = draw_strands(&random);
        int64_t jitter = seed % 3 ? 0 : INT64_C(1) << random_between(&random, 0, 48);
        int64_t sensor_step = seed % 2 ? 1 : -1, start = seed % 7 ? 0 : INT64_MIN;
        for (size_t i = 0; i < strands.count; i++) {
            int64_t time = i % 2 ? start : 0;
            for (int64_t turn = 0; block.rows < ends[i]; block.rows++, turn++) {
                block.times[block.rows] = time += 10 + random_between(&random, 0, jitter);
                block.arrivals[block.rows] = turn * 2 * BLOCK_ROWS + sensor_step * (int64_t)i;
                rows[block.rows] = (uint32_t)block.rows;
            }
        }
        uint32_t *sorted;
        assert_ok(block_order(&block, &sorted));
        assert_ok(interleave_rows(&block, rows, block.rows));
        for (uint32_t row = 0; row < block.rows; row++)
            assert_int_equal(rows[row], sorted ? sorted[row] : row);
        free(sorted);
        block_release(&block);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_strands_come_back),
        cmocka_unit_test(sensors_that_report_in_turn_cost_no_bits_a_row),
        cmocka_unit_test(strands_interleave_as_a_sort_would),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
