/* What samples and rollups read and store, on rows like those of the benchmark's buoy. */
#include <math.h>

#include "store/read/view_state.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

enum { BLOCKS = 32 };
#define DAY (86400 * NANOS_PER_SECOND)

static int64_t rows_so_far;

static void append_buoy(int blocks)
{
    static const struct field FIELDS[] = {
        {"salinity", FIELD_NUMBER}, {"temp", FIELD_NUMBER}, {"oxygen", FIELD_NUMBER}};
    uint32_t indexes[COUNT_OF(FIELDS)];
    struct random random = {(uint64_t)rows_so_far};
    struct block block = {0};
    assert_ok(series_declare(scratch.series, FIELDS, COUNT_OF(FIELDS), indexes));
    for (uint32_t field = 0; field < COUNT_OF(FIELDS); field++)
        assert_int_equal(block_add_column(&block, field), field);
    assert_ok(block_reserve(&block, BLOCK_ROWS));
    for (block.rows = BLOCK_ROWS; blocks--;) {
        for (size_t row = 0; row < BLOCK_ROWS; row++, rows_so_far++) {
            int64_t tide = (int64_t)(700 * sin((double)rows_so_far / 7116));
            block.times[row] = (1704067200 + rows_so_far) * NANOS_PER_SECOND;
            for (size_t field = 0; field < COUNT_OF(FIELDS); field++)
                column_set_decimal(&block.columns[field], row,
                                   1800 + tide + random_between(&random, -3, 3), 2);
        }
        assert_ok(series_append(scratch.series, &block, 0));
    }
    block_release(&block);
}

static int open_buoy(void **state)
{
    rows_so_far = 0;
    fixture_set_up(state);
    append_buoy(BLOCKS);
    scratch_seal(scratch.series);
    return 0;
}

static uint64_t bytes_read(const char *path)
{
    return answer_cost(scratch.series, path, "bytes_read");
}

static uint64_t bytes_stored(void)
{
    struct series_counts counts;
    assert_ok(series_counts(scratch.series, &counts));
    return counts.bytes;
}

static void switch_to(const char *layout)
{
    scratch_set(scratch.series, "sampling", layout);
    assert_ok(archive_maintain(scratch.archive));
}

static void assert_samples_read_little(uint64_t all)
{
    assert_in_range(bytes_read("sample/10%"), 1, all / 4);
    assert_in_range(bytes_read("sample/1%"), 1, all / 20);
    assert_in_range(bytes_read("sampled/1%/agg/mean"), 1, all / 20);
}

static void bytes_fall_with_the_rate_on_every_layout(void **state)
{
    (void)state;
    uint64_t all = bytes_read("data.csv"), plain_size = bytes_stored();
    switch_to("eager");
    assert_samples_read_little(all);
    assert_in_range(bytes_stored(), plain_size + 1, plain_size * 13 / 10);

    switch_to("hybrid");
    assert_samples_read_little(all);
    assert_in_range(bytes_read("sample/30%"), all / 4, all * 6 / 10);

    scratch_now += DAY;
    switch_to("lazy");
    assert_int_equal(bytes_stored(), plain_size);
    assert_true(bytes_read("sample/10%") >= all * 9 / 10);
    assert_true(bytes_read("sample/1%") > all / 20);
    assert_samples_read_little(all);
    scratch_reopen(&scratch);
    assert_samples_read_little(all);
}

static void lazy_copies_cover_what_is_read_and_go_when_unused(void **state)
{
    (void)state;
    append_buoy(4);
    assert_ok(archive_maintain(scratch.archive));
    uint64_t plain_size = bytes_stored();
    bytes_read("sample/10%@2024-01-04T06:00..");
    assert_in_range(bytes_stored(), plain_size + 1, plain_size + plain_size / 30);

    bytes_read("sample/10%");
    uint64_t with_copies = bytes_stored();
    scratch_now += 6 * DAY;
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(bytes_stored(), with_copies);
    scratch_now += 2 * DAY;
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(bytes_stored(), plain_size);

    bytes_read("sample/10%");
    assert_ok(archive_compact(scratch.archive, false));
    assert_in_range(bytes_stored(), 1, plain_size);
}

static size_t copy_count(struct series *series)
{
    struct view *view;
    assert_ok(series_view(series, &view));
    size_t count = view->manifest->copies.count;
    view_release(view);
    return count;
}

static void new_segments_get_copies_while_samples_are_asked_for(void **state)
{
    (void)state;
    bytes_read("sample/1%");
    append_buoy(2);
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(copy_count(scratch.series), 2);
    scratch_now += DAY;
    append_buoy(2);
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(copy_count(scratch.series), 2);
}

/* Constant values at steady times take less than the gaps of their sample. */
static void lazy_copies_stay_within_their_bound(void **state)
{
    (void)state;
    struct series *series = scratch_series(scratch.archive, "constant");
    struct buffer text = {0};
    for (int row = 0; row < 20000; row++)
        buffer_printf(&text, "%d,1\n", 1700000000 + row);
    append_text(series, text.data);
    buffer_release(&text);
    scratch_set(series, "sampling", "eager");
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(copy_count(series), 2);
    scratch_set(series, "sampling", "lazy");
    assert_ok(archive_maintain(scratch.archive));
    assert_in_range(answer_cost(series, "sample/10%", "rows"), 1800, 2200);
    assert_int_equal(copy_count(series), 0);
}

static void a_read_only_archive_stores_nothing(void **state)
{
    (void)state;
    scratch_set(scratch.series, "rollup", "1h");
    struct archive_options options = scratch_options();
    struct archive *reader;
    struct series *series;
    options.read_only = true;
    assert_ok(archive_open(scratch.path, &options, &reader));
    assert_ok(archive_series(reader, series_id(scratch.series), &series));
    uint64_t size = bytes_stored(), sampled = answer_cost(series, "sample/1%", "rows");
    assert_int_equal(answer_cost(series, "every/1h/agg/mean", "blocks_read"), BLOCKS);
    assert_ok(archive_close(reader));
    scratch_reopen(&scratch);
    assert_int_equal(bytes_stored(), size);
    assert_int_equal(answer_cost(scratch.series, "sample/1%", "rows"), sampled);
}

static uint64_t blocks_read(const char *path)
{
    return answer_cost(scratch.series, path, "blocks_read");
}

static void hourly_means_decode_at_most_two_blocks(void **state)
{
    (void)state;
    uint64_t plain_size = bytes_stored();
    scratch_set(scratch.series, "rollup", "1h");
    assert_int_equal(blocks_read("every/1h/agg/mean"), BLOCKS);
    assert_int_equal(blocks_read("every/1h/agg/mean"), 0);
    assert_int_equal(blocks_read("every/1d/agg/summary"), 0);
    assert_in_range(blocks_read("every/1h/agg/mean@2024-01-01T05:30..2024-01-03T09:10"), 1, 2);
    assert_in_range(bytes_stored(), plain_size + 1, plain_size + plain_size / 20);
    assert_int_equal(blocks_read("every/30m/agg/mean"), BLOCKS);

    append_buoy(4);
    assert_ok(archive_maintain(scratch.archive));
    append_text(scratch.series, "time,salinity\n2024-01-01T10:00:00Z,99\n");
    assert_in_range(blocks_read("every/1h/agg/mean"), 0, 1);
    assert_ok(series_delete(
        scratch.series, (struct span){1704070000 * NANOS_PER_SECOND, 1704070100 * NANOS_PER_SECOND},
        NULL, "a test"));
    assert_in_range(blocks_read("every/1h/agg/mean"), 1, 3);
}

int main(void)
{
#define WITH_BUOY(test) FIXTURE_TEST_WITH(test, open_buoy)
    const struct CMUnitTest tests[] = {
        WITH_BUOY(bytes_fall_with_the_rate_on_every_layout),
        WITH_BUOY(lazy_copies_cover_what_is_read_and_go_when_unused),
        WITH_BUOY(new_segments_get_copies_while_samples_are_asked_for),
        WITH_BUOY(lazy_copies_stay_within_their_bound),
        WITH_BUOY(a_read_only_archive_stores_nothing),
        WITH_BUOY(hourly_means_decode_at_most_two_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
