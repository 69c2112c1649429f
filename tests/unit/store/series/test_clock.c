/* A system clock that leaps ahead, comes back, or starts in 1970. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/input/ingest.h"
#include "store/meta/catalog.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define HOUR (3600 * NANOS_PER_SECOND)
#define DAY (24 * HOUR)
enum { ROWS = 20 };

static struct scratch scratch;
static struct plain_rows rows;
static int64_t clock_error; /* scratch_now is the true time */

static int64_t faulty_clock(void)
{
    return scratch_now + clock_error;
}

static void open_with_error(int64_t error)
{
    clock_error = error;
    struct archive_options options = scratch_options();
    options.now = faulty_clock;
    options.steady = scratch_clock;
    assert_ok(archive_open(scratch.path, &options, &scratch.archive));
    scratch.series = scratch_series(scratch.archive, "s");
}

static void reopen_after(int64_t true_time, int64_t error)
{
    assert_ok(archive_close(scratch.archive));
    scratch_now += true_time;
    open_with_error(error);
}

static void append_days(int count)
{
    struct plain_row days[ROWS];
    for (int n = 0; n < count; n++)
        days[n] = (struct plain_row){faulty_clock() - n * DAY, .value = n, .ttl = 30L * 86400};
    assert_ok(plain_append(scratch.series, &rows, days, (size_t)count));
}

/* Row n is n days old. The state names the setting that lets each live for 30 days. */
static int start(void **state)
{
    const struct property *setting = *state;
    clock_error = 0;
    scratch_open(&scratch);
    reopen_after(0, 0);
    append_days(ROWS);
    scratch_set(scratch.series, setting->name, setting->value);
    assert_ok(archive_compact(scratch.archive, false));
    return 0;
}

static int stop(void **state)
{
    (void)state;
    plain_release(&rows);
    scratch_close(&scratch);
    return 0;
}

/* Runs upkeep first. */
static uint64_t rows_reclaimed(void)
{
    struct series_counts counts;
    assert_ok(archive_compact(scratch.archive, false));
    assert_ok(series_counts(scratch.series, &counts));
    return counts.expired;
}

static void assert_shown(size_t count)
{
    for (size_t n = 0; n < rows.count; n++)
        rows.items[n].gone = n >= count;
    assert_series_is(scratch.series, &rows);
}

static size_t deletion_count(void)
{
    struct undo_record *records;
    size_t count;
    assert_ok(archive_compact(scratch.archive, false));
    assert_ok(archive_deletions(scratch.archive, &records, &count));
    free(records);
    return count;
}

static void remove_oldest_and_a_series(void)
{
    struct span oldest = {INT64_MIN, rows.items[ROWS - 1].time};
    assert_ok(series_delete(scratch.series, oldest, NULL, "the oldest"));
    assert_ok(archive_remove(scratch.archive, series_id(scratch_series(scratch.archive, "t"))));
}

static int feed(const char *text)
{
    struct ingest *ingest;
    assert_ok(ingest_open(scratch_series(scratch.archive, "logger"), "test", &ingest));
    int status = ingest_write(ingest, text, strlen(text)), closing = ingest_close(ingest, NULL);
    return status ? status : closing;
}

static void test_rows_come_back_with_the_clock(void **state)
{
    (void)state;
    for (int is_open = 0; is_open < 2; is_open++) {
        if (!is_open)
            reopen_after(HOUR, 400 * DAY);
        clock_error = 400 * DAY;
        assert_int_equal(rows_reclaimed(), 0);
        scratch_now += 3 * DAY;
        reopen_after(HOUR, clock_error);
        assert_int_equal(rows_reclaimed(), 0);
        assert_shown(0);
        reopen_after(HOUR, 0);
        assert_shown(ROWS);
        assert_ok(feed("1\n"));
    }
    scratch_now += 30 * DAY;
    assert_int_equal(rows_reclaimed(), ROWS);
}

static void test_a_second_wild_leap_does_not_bear_out_the_first(void **state)
{
    (void)state;
    reopen_after(0, 400 * DAY);
    reopen_after(0, 4000 * DAY);
    assert_int_equal(rows_reclaimed(), 0);
    reopen_after(0, 0);
    assert_shown(ROWS);
}

static void test_a_setting_changed_during_a_leap_loses_nothing(void **state)
{
    const struct property *setting = *state;
    reopen_after(0, 400 * DAY);
    scratch_set(scratch.series, setting->name, NULL);
    scratch_set(scratch.series, "lifetime", "10d");
    assert_int_equal(rows_reclaimed(), 0);
    reopen_after(0, 0);
    assert_int_equal(rows_reclaimed(), 0);
    assert_shown(10);
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    assert_shown(ROWS);
}

static void test_a_shelved_archive_is_reclaimed_a_week_later(void **state)
{
    (void)state;
    reopen_after(365 * DAY, 0);
    for (int day = 0; day < 7; day++) {
        assert_int_equal(rows_reclaimed(), 0);
        /* Each boot starts in 1970. */
        reopen_after(DAY, -scratch_now);
        clock_error = 0;
    }
    assert_int_equal(rows_reclaimed(), ROWS);
}

static void test_an_archive_that_is_opened_monthly_is_reclaimed(void **state)
{
    (void)state;
    reopen_after(31 * DAY, 0);
    assert_int_equal(rows_reclaimed(), 0);
    reopen_after(31 * DAY, 0);
    assert_int_equal(rows_reclaimed(), ROWS);
}

static void test_rows_from_after_a_leap_are_reclaimed_as_usual(void **state)
{
    (void)state;
    reopen_after(365 * DAY, 0);
    scratch.series = scratch_series(scratch.archive, "brief");
    scratch_set(scratch.series, "lifetime", "1h");
    append_days(1);
    scratch_now += 2 * HOUR;
    assert_int_equal(rows_reclaimed(), 1);
}

static void test_a_purge_frees_the_space_but_leaves_the_mark(void **state)
{
    (void)state;
    reopen_after(0, 400 * DAY);
    assert_ok(archive_compact(scratch.archive, true));
    assert_int_equal(rows_reclaimed(), ROWS);
    reopen_after(0, 0);
    assert_ok(feed("1\n"));
}

static void test_deletions_have_their_week_whatever_the_clock_did(void **state)
{
    (void)state;
    remove_oldest_and_a_series();
    reopen_after(0, 400 * DAY);
    assert_int_equal(deletion_count(), 2);
    assert_ok(archive_remove(scratch.archive, series_id(scratch_series(scratch.archive, "u"))));
    reopen_after(0, -scratch_now);
    assert_ok(series_delete(scratch.series, SPAN_ALL, NULL, "all"));
    reopen_after(0, 0);
    assert_int_equal(deletion_count(), 4);
    scratch_now += 7 * DAY - HOUR;
    assert_int_equal(deletion_count(), 4);
    scratch_now += 2 * HOUR;
    assert_int_equal(deletion_count(), 0);
}

static void test_a_clock_far_behind_stamps_no_row(void **state)
{
    (void)state;
    char many[2 * 200 + 1] = "";
    for (size_t at = 0; at + 1 < sizeof many; at += 2)
        memcpy(many + at, "7\n", sizeof "7\n");
    reopen_after(0, -DAY);
    assert_ok(feed(many));
    reopen_after(0, -scratch_now);
    assert_int_equal(feed(many), -EINVAL);
    assert_non_null(strstr(failure_text(-EINVAL), "the system clock says 1970"));
    struct series_counts counts;
    assert_ok(series_counts(scratch_series(scratch.archive, "logger"), &counts));
    assert_true(counts.unsealed_rows == 200 && counts.rejected == 200);
    assert_ok(feed("time,value\n2025-01-01T00:00:00Z,1\n"));
    assert_ok(archive_accept_clock(scratch.archive));
    reopen_after(0, clock_error);
    assert_ok(feed("value\n2\n"));
}

static void test_a_row_that_a_leap_expires_blames_the_clock(void **state)
{
    const struct property *setting = *state;
    scratch_set(scratch_series(scratch.archive, "logger"), setting->name, setting->value);
    char line[64];
    snprintf(line, sizeof line, "time,value,ttl\n%lld,1,30d\n",
             (long long)(scratch_now / NANOS_PER_SECOND));
    reopen_after(0, 400 * DAY);
    assert_int_equal(feed(line), -EINVAL);
    assert_non_null(strstr(failure_text(-EINVAL), "the system clock has leapt"));
    assert_ok(archive_accept_clock(scratch.archive));
    assert_int_equal(feed(line), -EINVAL);
    assert_null(strstr(failure_text(-EINVAL), "clock"));
}

/* Leaves the archive as release 1.0 would, and opens it. */
static struct clock_verdict reopen_unmarked(int64_t error)
{
    struct io *io;
    struct catalog catalog;
    assert_ok(archive_close(scratch.archive));
    assert_ok(io_open_directory(scratch.path, false, &io));
    catalog_init(&catalog, io);
    assert_ok(catalog_load(&catalog, CATALOG_WRITE));
    catalog.clock = (struct clock_mark){0};
    assert_ok(catalog_rewrite(&catalog));
    catalog_release(&catalog);
    io->ops->close(io);
    open_with_error(error);
    return archive_judge_clock(scratch.archive);
}

static void test_an_archive_with_no_mark_starts_from_its_last_write(void **state)
{
    (void)state;
    for (int is_sealed = 0; is_sealed < 2; is_sealed++) {
        scratch_now += 200 * DAY;
        append_days(1);
        if (is_sealed)
            assert_ok(archive_compact(scratch.archive, false));
        assert_int_equal(reopen_unmarked(400 * DAY).trusted, scratch_now);
        assert_true(reopen_unmarked(HOUR - scratch_now).is_behind);
        assert_int_equal(reopen_unmarked(0).landed, INT64_MAX);
    }
}

static struct property LIFETIME = {"lifetime", "30d"}, OWN = {"lifetime_column", "ttl"};
#define TEST(name, setting) cmocka_unit_test_prestate_setup_teardown(name, start, stop, &(setting))

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_rows_come_back_with_the_clock, LIFETIME),
        TEST(test_rows_come_back_with_the_clock, OWN),
        TEST(test_a_second_wild_leap_does_not_bear_out_the_first, LIFETIME),
        TEST(test_a_setting_changed_during_a_leap_loses_nothing, LIFETIME),
        TEST(test_a_setting_changed_during_a_leap_loses_nothing, OWN),
        TEST(test_a_shelved_archive_is_reclaimed_a_week_later, LIFETIME),
        TEST(test_a_shelved_archive_is_reclaimed_a_week_later, OWN),
        TEST(test_an_archive_that_is_opened_monthly_is_reclaimed, LIFETIME),
        TEST(test_rows_from_after_a_leap_are_reclaimed_as_usual, LIFETIME),
        TEST(test_a_purge_frees_the_space_but_leaves_the_mark, LIFETIME),
        TEST(test_deletions_have_their_week_whatever_the_clock_did, LIFETIME),
        TEST(test_a_clock_far_behind_stamps_no_row, LIFETIME),
        TEST(test_a_row_that_a_leap_expires_blames_the_clock, LIFETIME),
        TEST(test_a_row_that_a_leap_expires_blames_the_clock, OWN),
        TEST(test_an_archive_with_no_mark_starts_from_its_last_write, LIFETIME),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
