/* A disk that is full, and one whose syncs fail. */
#include <string.h>

#include "store/series/series_private.h"
#include "tests/support/findings.h"
#include "tests/support/scratch.h"
#include "tests/support/story.h"

#define SECOND NANOS_PER_SECOND

struct bench {
    struct device *device;
    struct archive *archive;
    struct series *series;
    struct plain_rows rows;
    struct random random;
};

static struct bench bench_open(uint64_t capacity)
{
    struct bench bench = {.device = device_new()};
    scratch_now = STORY_START;
    device_set_capacity(bench.device, capacity);
    assert_ok(story_open(bench.device, &bench.archive));
    bench.series = scratch_series(bench.archive, "s");
    return bench;
}

static void assert_durable(struct bench *bench)
{
    struct device *cut = device_after(bench->device, OUTAGE_DROP, NULL);
    struct archive *archive;
    assert_ok(story_open(cut, &archive));
    assert_series_is(scratch_series(archive, "s"), &bench->rows);
    assert_sound(archive);
    assert_ok(archive_close(archive));
    device_free(cut);
}

static void bench_close(struct bench *bench)
{
    assert_ok(archive_close(bench->archive));
    assert_durable(bench);
    plain_release(&bench->rows);
    device_free(bench->device);
}

/* Rows that do not compress, one a second. */
static int append(struct bench *bench, size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct plain_row){.time = (int64_t)(bench->rows.count + i) * SECOND,
                                     .value = random_unit(&bench->random)};
    return plain_append(bench->series, &bench->rows, rows, count);
}

/* To the last byte that a row fits in. Seals after each `seal_every` batches, while it can. */
static void fill(struct bench *bench, size_t seal_every)
{
    for (size_t count = 1024, batches = 1; count; count /= 4) {
        int status;
        while (!(status = append(bench, count)))
            if (batches++ % seal_every == 0)
                series_seal_now(bench->series);
        assert_int_equal(status, -ENOSPC);
    }
}

static void delete_oldest(struct bench *bench, size_t count)
{
    assert_ok(
        series_delete(bench->series, (struct span){0, (int64_t)count * SECOND - 1}, NULL, ""));
    for (size_t i = 0; i < count; i++)
        bench->rows.items[i].gone = true;
}

enum { CAPACITY = 768 << 10 };

static void fill_and_free(size_t seal_every, size_t percent)
{
    struct bench bench = bench_open(CAPACITY);
    fill(&bench, seal_every);
    assert_series_is(bench.series, &bench.rows);
    assert_ok(archive_sync(bench.archive));
    assert_durable(&bench);
    delete_oldest(&bench, bench.rows.count * percent / 100);
    assert_series_is(bench.series, &bench.rows);
    assert_int_equal(append(&bench, 1024), -ENOSPC);
    /* It frees what it can, though it may lack the room to merge what is left. */
    int status = archive_compact(bench.archive, true);
    assert_true(!status || status == -ENOSPC);
    assert_ok(append(&bench, 1024));
    bench_close(&bench);
}

static void test_deleting_frees_a_disk_full_of_segments(void **state)
{
    (void)state;
    fill_and_free(8, 50);
}

static void test_deleting_frees_a_disk_full_of_log(void **state)
{
    (void)state;
    fill_and_free(SIZE_MAX, 100);
    fill_and_free(SIZE_MAX, 98);
}

static void test_removing_a_series_frees_a_full_disk(void **state)
{
    (void)state;
    struct bench bench = bench_open(CAPACITY);
    fill(&bench, 8);
    assert_ok(archive_close(bench.archive));
    assert_ok(story_open(bench.device, &bench.archive));
    assert_series_is(bench.series = scratch_series(bench.archive, "s"), &bench.rows);
    assert_ok(archive_remove(bench.archive, series_id(bench.series)));
    assert_ok(archive_compact(bench.archive, true));
    plain_release(&bench.rows);
    bench.series = scratch_series(bench.archive, "s");
    assert_ok(append(&bench, BLOCK_ROWS));
    bench_close(&bench);
}

static void test_writing_resumes_once_there_is_room(void **state)
{
    (void)state;
    struct bench bench = bench_open(CAPACITY);
    fill(&bench, 8);
    delete_oldest(&bench, 10);
    assert_int_equal(archive_compact(bench.archive, false), -ENOSPC);
    device_set_capacity(bench.device, 3 * CAPACITY);
    assert_ok(append(&bench, 1));
    assert_ok(archive_compact(bench.archive, false));
    bench_close(&bench);
}

static void test_the_reserve_grows_with_the_manifest(void **state)
{
    (void)state;
    struct bench bench = bench_open(CAPACITY);
    static char long_value[40 << 10];
    memset(long_value, '7', sizeof long_value - 1);
    scratch_set(bench.series, "missing", long_value);
    fill(&bench, SIZE_MAX);
    delete_oldest(&bench, bench.rows.count);
    assert_ok(archive_compact(bench.archive, true));
    assert_ok(append(&bench, 1024));
    bench_close(&bench);
}

/* The device drops what a failed sync was to write, so a plain retry would lose these rows. */
static void test_a_failed_sync_is_not_simply_retried(void **state)
{
    (void)state;
    struct bench bench = bench_open(INT64_MAX);
    assert_ok(append(&bench, 10));
    assert_ok(series_sync(bench.series));
    assert_ok(append(&bench, 10));
    device_fail_syncs(bench.device, 0, 1);
    assert_int_equal(series_sync(bench.series), -EIO);
    assert_ok(series_sync(bench.series));
    assert_durable(&bench);
    bench_close(&bench);
}

/* Whenever a sync says that all is durable, it is; and once the disk is well, one does. */
static void test_syncs_that_fail_now_and_then(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= test_rounds(30); seed++) {
        struct bench bench = bench_open(INT64_MAX);
        struct random *random = &bench.random;
        random->state = seed;
        assert_ok(append(&bench, 1));
        for (int step = 0; step < 30; step++) {
            device_fail_syncs(bench.device, (uint64_t)random_between(random, 0, 4),
                              (uint64_t)random_between(random, 0, 3));
            int64_t choice = random_between(random, 0, 9);
            if (choice < 4)
                append(&bench, 3);
            else if (choice < 5)
                series_reject(bench.series, "?\n", 2, 1);
            else if (choice < 6)
                series_seal_now(bench.series);
            else if (choice < 8)
                archive_sync_once(bench.archive);
            else if (!series_sync(bench.series))
                assert_durable(&bench);
        }
        device_fail_syncs(bench.device, 0, 0);
        assert_ok(series_sync(bench.series));
        assert_durable(&bench);
        bench_close(&bench);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_deleting_frees_a_disk_full_of_segments),
        cmocka_unit_test(test_deleting_frees_a_disk_full_of_log),
        cmocka_unit_test(test_removing_a_series_frees_a_full_disk),
        cmocka_unit_test(test_writing_resumes_once_there_is_room),
        cmocka_unit_test(test_the_reserve_grows_with_the_manifest),
        cmocka_unit_test(test_a_failed_sync_is_not_simply_retried),
        cmocka_unit_test(test_syncs_that_fail_now_and_then),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
