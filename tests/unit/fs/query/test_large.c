/* Queries over many blocks: what they read, and the paths that keep memory bounded. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fs/query/result.h"
#include "fs/query/run/sorter.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

enum { BLOCKS = 80, ROWS = BLOCKS * BLOCK_ROWS, START = 1704067200, DAY = 86400 };
enum { LEVEL, NOISE, ID, FIELDS };

static int64_t levels[ROWS], noises[ROWS]; /* by id, which is also the time after START */

/* Appends the rows with these ids. */
static void append_rows(struct series *series, const uint32_t *ids, size_t count)
{
    static const struct field SCHEMA[FIELDS] = {
        {"level", FIELD_INTEGER}, {"noise", FIELD_INTEGER}, {"id", FIELD_INTEGER}};
    uint32_t indexes[FIELDS];
    struct block block = {0};
    assert_ok(series_declare(series, SCHEMA, FIELDS, indexes));
    for (uint32_t field = 0; field < FIELDS; field++)
        assert_int_equal(block_add_column(&block, field), field);
    assert_ok(block_reserve(&block, count));
    for (size_t row = 0; row < count; row++) {
        block.times[row] = (START + ids[row]) * NANOS_PER_SECOND;
        column_set_decimal(&block.columns[LEVEL], row, levels[ids[row]], 0);
        column_set_decimal(&block.columns[NOISE], row, noises[ids[row]], 0);
        column_set_decimal(&block.columns[ID], row, ids[row], 0);
    }
    block.rows = count;
    assert_ok(series_append(series, &block, 0));
    block_release(&block);
}

/* Rows [first, end) in order, but that one in `late_every` comes a day late. */
static void append_range(struct series *series, uint32_t first, uint32_t end, uint32_t late_every)
{
    uint32_t ids[BLOCK_ROWS];
    for (; first < end; first += BLOCK_ROWS) {
        size_t count = 0;
        for (uint32_t id = first; id < end && count < BLOCK_ROWS; id++)
            ids[count++] = late_every && id % late_every == 0 && id >= DAY ? id - DAY : id;
        append_rows(series, ids, count);
    }
}

static int fill_series(void **state)
{
    struct random random = {7};
    for (size_t id = 0; id < ROWS; id++) {
        levels[id] = (int64_t)id / 16 + random_between(&random, 0, 200);
        noises[id] = id == 12345 ? INT64_MAX : random_between(&random, -1000000, 1000000);
    }
    fixture_set_up(state);
    scratch_set(scratch.series, "field", "level");
    append_range(scratch.series, 0, ROWS, 0);
    scratch_seal(scratch.series);
    return 0;
}

static uint64_t blocks_read(struct series *series, const char *path)
{
    return answer_cost(series, path, "blocks_read");
}

static void an_aggregate_decodes_only_its_edges(void **state)
{
    struct random random = {1};
    assert_int_equal(answer_cost(*state, "agg/count", "blocks_total"), BLOCKS);
    assert_int_equal(blocks_read(*state, "agg/summary"), 0);
    for (int round = 0; round < 50; round++) {
        int64_t first = random_between(&random, 0, ROWS - 1);
        int64_t last = random_between(&random, first, ROWS - 1);
        char path[128];
        snprintf(path, sizeof path, "agg/max,mean,stddev:noise,last@%lld-%lld",
                 START + (long long)first, START + (long long)last);
        assert_in_range(blocks_read(*state, path), 0, 2);
        assert_int_equal(answer_cost(*state, path, "rows"), last - first + 1);
    }
}

static void bounds_spare_most_blocks(void **state)
{
    assert_in_range(blocks_read(*state, "range/20000-20100"), 1, 3);
    assert_in_range(blocks_read(*state, "where/5000-35000/agg/mean"), 1, 4);
    assert_in_range(blocks_read(*state, "when/5000-35000"), 1, 4);
    assert_in_range(blocks_read(*state, "hist/1000000"), 0, 1);
    assert_in_range(blocks_read(*state, "gaps/1d"), 0, 1);
    assert_in_range(blocks_read(*state, "by/time.year/where/not,time.month:7/agg/max"), 0, 1);
    assert_in_range(blocks_read(*state, "every/1d/agg/mean"), 1, ROWS / DAY);
    assert_in_range(blocks_read(*state, "agg/p10,median,p99"), 1, 12);
    assert_in_range(blocks_read(*state, "at/2024-01-05T10:00"), 1, 3);
    assert_in_range(blocks_read(*state, "range/..100,or,40900.."), 2, 4);
}

static void the_best_rows_are_found_by_bounds(void **state)
{
    assert_in_range(blocks_read(*state, "head/10"), 1, 1);
    assert_in_range(blocks_read(*state, "tail/10"), 1, 2);
    assert_in_range(blocks_read(*state, "tail/20000"), 3, 4);
    assert_in_range(blocks_read(*state, "tail/10@..2024-01-05T10:00"), 1, 2);
    assert_in_range(blocks_read(*state, "where/noise:0../tail/10"), 1, 1);
    assert_in_range(blocks_read(*state, "where/noise:0../head/10"), 1, 1);
    assert_in_range(blocks_read(*state, "top/10"), 1, 2);
    assert_in_range(blocks_read(*state, "bottom/10"), 1, 1);
    assert_in_range(blocks_read(*state, "top/3:noise"), 1, 3);
    assert_in_range(blocks_read(*state, "where/noise:0../top/10"), 1, 3);
    assert_in_range(blocks_read(*state, "by/time.year/top/10"), 1, 2);
    assert_in_range(blocks_read(*state, "every/1m/reduce/max/tail/5"), 1, 2);
}

/* More rows than the cutoffs hold, and more groups. */
static void the_best_rows_may_be_very_many(void **state)
{
    char *all = answer_text(*state, "fields/id/data@..2024-01-04T07");
    assert_answer(*state, "fields/id/bottom/18446744073709551615@..2024-01-04T07", all);
    free(all);
    all = answer_text(*state, "fields/id/range/..159999");
    assert_answer(*state, "fields/id/where/..159999/by/id/tail/1", all);
    free(all);
}

static void two_fields_read_no_more_than_the_better_one(void **state)
{
    uint64_t by_level = blocks_read(*state, "range/level:10000-20000");
    uint64_t by_id = blocks_read(*state, "range/id:300000..");
    uint64_t by_both = blocks_read(*state, "range/level:10000-20000,id:300000..");
    assert_true(by_both > 0 && by_both < by_level && by_level < by_id);
    assert_int_equal(blocks_read(*state, "where/id:300000../range/10000-20000"), by_both);
}

static void a_few_late_rows_cost_a_few_blocks(void **state)
{
    (void)state;
    struct series *late = scratch_series(scratch.archive, "late");
    append_range(late, 0, ROWS, 1000);
    for (int round = 0; round < 2; round++) {
        for (int hour = 0; hour < ROWS / 3600; hour += 7) {
            char path[64];
            snprintf(path, sizeof path, "agg/mean@%d-%d", START + hour * 3600,
                     START + hour * 3600 + 3599);
            assert_in_range(blocks_read(late, path), 1, 16);
        }
        scratch_seal(late);
    }
}

/* More values than a rank pass keeps, with an outlier that spoils the first histogram. */
static void percentiles_of_many_values(void **state)
{
    enum { COUNT = 600001 };
    static int64_t sorted[COUNT];
    memcpy(sorted, noises, sizeof sorted);
    qsort(sorted, COUNT, sizeof *sorted, compare_int64);
    char path[128], expected[128];
    snprintf(expected, sizeof expected, "p0.01,median,p99\n%lld,%lld,%lld\n", (long long)sorted[60],
             (long long)sorted[300000], (long long)sorted[594000]);
    snprintf(path, sizeof path, "fields/noise/agg/p0.01,median,p99@..%d", START + COUNT - 1);
    assert_answer(*state, path, expected);

    /* Under by/, the values go through the sorter and a spill. */
    struct series *keyed = scratch_series(scratch.archive, "keyed");
    append_range(keyed, 0, COUNT, 0);
    assert_ok(series_configure(keyed, NULL, 0, &(struct field){"site", FIELD_TEXT}, 1));
    snprintf(expected, sizeof expected, "site,p0.01,median,p99\n,%lld,%lld,%lld\n",
             (long long)sorted[60], (long long)sorted[300000], (long long)sorted[594000]);
    assert_answer(keyed, "fields/noise/by/site/agg/p0.01,median,p99", expected);
}

static void more_groups_than_memory_holds(void **state)
{
    enum { COUNT = 150000 };
    char path[64];
    snprintf(path, sizeof path, "by/noise/agg/count,sum:id@..%d", START + COUNT - 1);
    char *text = answer_text(*state, path), *next = strchr(text, '\n') + 1;
    long long previous = INT64_MIN, rows = 0, total = 0;
    for (; *next; next++) {
        long long key = strtoll(next, &next, 10), count = strtoll(next + 1, &next, 10);
        long long sum = strtoll(next + 1, &next, 10);
        assert_true(key > previous && (count > 1 || noises[sum] == key));
        previous = key;
        rows += count;
        total += sum;
    }
    assert_int_equal(rows, COUNT);
    assert_int_equal(total, (long long)COUNT * (COUNT - 1) / 2);
    free(text);
}

static void what_cannot_be_held_is_refused_by_name(void **state)
{
    assert_path_refused(*state, "by/id/fill/0/every/1y/agg/count@..2024-01-02", EFBIG, "32 MiB");
    setenv("TMPDIR", "/nonexistent", 1);
    assert_path_refused(*state, "every/1s/agg/count", EIO, "TMPDIR");
    unsetenv("TMPDIR");
}

static int check_record(void *context, struct reader record)
{
    uint64_t *last = context;
    struct reader key = reader_sized(&record);
    uint64_t place = (uint64_t)reader_u8(&key) << 32 | reader_u32(&record);
    assert_true(place > last[0]);
    last[0] = place;
    last[1]++;
    return 0;
}

static void the_sorter_merges_in_several_rounds(void **state)
{
    (void)state;
    enum { RECORDS = 2200, PADDING = 1 << 16 };
    static const char padding[PADDING];
    struct scan_cost cost = {0};
    struct sorter sorter = {0};
    struct buffer record = {0};
    struct random random = {3};
    for (uint32_t serial = 1; serial <= RECORDS; serial++) {
        buffer_clear(&record);
        buffer_put_sized(&record, &(uint8_t){(uint8_t)random_bits(&random)}, 1);
        buffer_put_u32(&record, serial);
        buffer_put(&record, padding, sizeof padding);
        assert_ok(sorter_add(&sorter, reader_over(record.data, record.size)));
    }
    assert_true(sorter.runs.count > 16);
    uint64_t last[2] = {0};
    assert_ok(sorter_drain(&sorter, &(struct plan){.cost = &cost}, check_record, last));
    assert_int_equal(last[1], RECORDS);
    sorter_release(&sorter);
    buffer_release(&record);
}

static void assert_lists_ids(struct series *series, const char *path, bool (*has)(uint32_t id))
{
    char *text = answer_text(series, path), *next = strchr(text, '\n');
    for (uint32_t id = 0; id < ROWS; id++)
        if (has(id) && (!next[1] || strtoll(strchr(next, ',') + 1, &next, 10) != id))
            fail_msg("%s lacks %u", path, id);
    assert_string_equal(next, "\n");
    free(text);
}

static bool is_any(uint32_t id)
{
    return id < ROWS;
}

static bool has_positive_noise(uint32_t id)
{
    return noises[id] >= 0;
}

static bool has_high_level(uint32_t id)
{
    return levels[id] >= 1000;
}

static void answers_too_large_to_keep(void **state)
{
    assert_lists_ids(*state, "fields/id/data.csv", is_any);
    assert_lists_ids(*state, "fields/id/range/noise:0..", has_positive_noise);
    assert_lists_ids(*state, "fields/id/range/level:1000..", has_high_level);
    assert_lists_ids(*state, "every/1s/where/noise:0../agg/max:id", has_positive_noise);
}

/* Windows of a read can start only where the time changes, and the one time with a fraction widens
 * all rows after they were sized. */
static void equal_times_and_a_late_fraction(void **state)
{
    (void)state;
    enum { COUNT = 200000, RUN = 30000, ODD = 100000 };
    struct series *tied = scratch_series(scratch.archive, "tied");
    struct buffer input = {0}, expected = {0};
    buffer_printf(&expected, "time,value\n");
    for (int id = 0; id < COUNT; id++) {
        bool is_odd = id >= ODD && id / RUN == ODD / RUN;
        buffer_printf(&input, "%d.%d,%d\n", id / RUN, is_odd ? 5 : 0, id);
        buffer_printf(&expected, "1970-01-01T00:00:0%d.%d00Z,%d\n", id / RUN, is_odd ? 5 : 0, id);
    }
    append_text(tied, input.data);
    assert_answer(tied, "range/0..", expected.data);
    assert_answer(tied, "data.csv", expected.data);
    buffer_release(&input);
    buffer_release(&expected);
}

/* Blocks whose maximum is the very value sought must not count as below it. */
static void percentiles_of_plateaus(void **state)
{
    (void)state;
    enum { COUNT = 50001, RUN = 10000 };
    struct series *stairs = scratch_series(scratch.archive, "stairs");
    struct buffer input = {0};
    for (int id = 0; id < COUNT; id++)
        buffer_printf(&input, "%d,%d\n", id, id / RUN);
    append_text(stairs, input.data);
    scratch_seal(stairs);
    assert_answer(stairs, "agg/p19.998,p19.999,p20,p39.998,p40,p99.999",
                  "p19.998,p19.999,p20,p39.998,p40,p99.999\n0,0.5,1,1,2,4.5\n");
    assert_answer(stairs, "where/0../agg/p10", "0\n");
    buffer_release(&input);
}

/* Each share is read at another moment, with late rows arriving in between. */
static void shares_neither_overlap_nor_miss(void **state)
{
    (void)state;
    enum { FIRST = 10000, END = 50000, SHARES = 3 };
    static uint8_t seen[END];
    struct series *growing = scratch_series(scratch.archive, "growing");
    append_range(growing, FIRST, END, 0);
    for (uint32_t share = 1; share <= SHARES; share++) {
        char path[64];
        snprintf(path, sizeof path, "part/%u-of-%d/fields/id/data.csv", share, SHARES);
        char *text = answer_text(growing, path);
        size_t rows = 0;
        for (char *next = strchr(text, '\n'); next[1]; rows++)
            assert_int_equal(seen[strtoll(strchr(next, ',') + 1, &next, 10)]++, 0);
        free(text);
        assert_in_range(rows, END / 8, END / 2);
        snprintf(path, sizeof path, "part/%u-of-%d/agg/count", share, SHARES);
        assert_true(answer_number(growing, path) == (double)rows);
        append_range(growing, (share - 1) * 3000, share * 3000, 0);
        assert_ok(archive_compact(scratch.archive, true));
    }
    assert_null(memchr(seen + FIRST, 0, END - FIRST));
}

static void states_merge_to_the_whole(void **state)
{
    double count = 0, sum = 0, mean = 0, m2 = 0;
    for (int share = 1; share <= 7; share++) {
        char path[64];
        snprintf(path, sizeof path, "part/%d-of-7/fields/level/agg/state", share);
        char *text = answer_text(*state, path),
             *next = strstr(text, "\nlevel,") + strlen("\nlevel");
        assert_memory_equal(text, "field,rows,count,sum,sum_rest,mean,m2,", 38);
        double cells[6];
        for (size_t i = 0; i < COUNT_OF(cells); i++)
            cells[i] = strtod(next + 1, &next);
        m2 += cells[5] + pow(cells[4] - mean, 2) * count * cells[1] / (count + cells[1]);
        count += cells[1];
        sum += cells[2] + cells[3];
        mean = sum / count;
        free(text);
    }
    assert_true(count == ROWS && sum == answer_number(*state, "agg/sum"));
    assert_true(fabs(m2 / (count - 1) / answer_number(*state, "agg/var") - 1) < 1e-12);
}

struct canceller {
    struct result *result;
    atomic_bool is_done;
};

static void *keep_cancelling(void *context)
{
    struct canceller *canceller = context;
    for (; !canceller->is_done; nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL))
        result_cancel(canceller->result);
    return NULL;
}

static void cancel_and_start_again(struct series *series, const char *path, uint64_t lines)
{
    struct canceller canceller = {0};
    uint64_t size;
    pthread_t thread;
    assert_ok(result_open(series, path, &canceller.result));
    assert_ok(pthread_create(&thread, NULL, keep_cancelling, &canceller));
    int status = result_size(canceller.result, &size);
    canceller.is_done = true;
    pthread_join(thread, NULL);
    assert_int_equal(status, -EINTR);
    assert_ok(result_size(canceller.result, &size));
    assert_int_equal(size, strlen("time,count\n") + lines * strlen("2024-01-01T00:00:00.000Z,0\n"));
    result_close(canceller.result);
}

/* Each makes so many lines that the other thread gets a turn. */
static void a_cancelled_query_ends_and_can_start_again(void **state)
{
    cancel_and_start_again(*state, "fill/0/every/1ms/agg/count@1704067200..1704069199.999",
                           2000000);
    cancel_and_start_again(*state,
                           "fill/0/every/1ms/reduce/count/bottom/3@1704067200..1704069199.999", 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_aggregate_decodes_only_its_edges),
        cmocka_unit_test(bounds_spare_most_blocks),
        cmocka_unit_test(the_best_rows_are_found_by_bounds),
        cmocka_unit_test(the_best_rows_may_be_very_many),
        cmocka_unit_test(two_fields_read_no_more_than_the_better_one),
        cmocka_unit_test(answers_too_large_to_keep),
        cmocka_unit_test(more_groups_than_memory_holds),
        cmocka_unit_test(what_cannot_be_held_is_refused_by_name),
        cmocka_unit_test(the_sorter_merges_in_several_rounds),
        cmocka_unit_test(states_merge_to_the_whole),
        cmocka_unit_test(a_cancelled_query_ends_and_can_start_again),
        cmocka_unit_test(equal_times_and_a_late_fraction),
        cmocka_unit_test(percentiles_of_plateaus),
        cmocka_unit_test(shares_neither_overlap_nor_miss),
        cmocka_unit_test(percentiles_of_many_values),
        cmocka_unit_test(a_few_late_rows_cost_a_few_blocks),
    };
    return cmocka_run_group_tests(tests, fill_series, fixture_tear_down);
}
