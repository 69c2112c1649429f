/* Undoing while time passes, which the histories through a mount cannot do. */
#include <stdlib.h>
#include <string.h>

#include "store/meta/deletion.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define HOUR (3600 * NANOS_PER_SECOND)
#define DAY (24 * HOUR)

static struct scratch scratch;
static struct plain_rows rows;

/* Row n is n days and an hour old at the start, has the value n, and a lifetime of 50 days. */
static int start(void **state)
{
    (void)state;
    scratch_open(&scratch);
    struct plain_row days[100];
    for (int n = 0; n < 100; n++)
        days[n] = (struct plain_row){scratch_now - n * DAY - HOUR, .value = n, .ttl = 50L * 86400};
    assert_ok(plain_append(scratch.series, &rows, days, 100));
    return 0;
}

static int stop(void **state)
{
    (void)state;
    plain_release(&rows);
    scratch_close(&scratch);
    return 0;
}

static void mark(size_t first, size_t last, bool gone)
{
    for (size_t n = first; n <= last; n++)
        rows.items[n].gone = gone;
}

static void assert_shown(size_t first, size_t last)
{
    mark(0, 99, true);
    mark(first, last, false);
    assert_series_is(scratch.series, &rows);
}

static void pass(int64_t time)
{
    scratch_now += time;
    assert_ok(archive_compact(scratch.archive, false));
    scratch_reopen(&scratch);
}

static uint32_t remove_values(double low, double high)
{
    struct term range = {.field = PLAIN_VALUE, .low = low, .high = high};
    scratch_now++;
    assert_ok(series_delete(scratch.series, SPAN_ALL, &(struct condition){&range, 1}, "a range"));
    return newest_deletion(scratch.archive);
}

static uint32_t shorten(const char *name, const char *value)
{
    scratch_now++;
    scratch_set(scratch.series, name, value);
    return newest_deletion(scratch.archive);
}

/* -1 if it is not listed. */
static int64_t listed(uint32_t id)
{
    struct undo_record *records;
    size_t count;
    int64_t found = -1;
    assert_ok(archive_deletions(scratch.archive, &records, &count));
    for (size_t i = 0; i < count; i++)
        found = records[i].id == id ? (int64_t)records[i].rows : found;
    free(records);
    return found;
}

static void undo(uint32_t id, int64_t count)
{
    assert_int_equal(listed(id), count);
    scratch_now++;
    assert_ok(archive_undelete(scratch.archive, id));
}

static void assert_refused(uint32_t id, const char *words)
{
    assert_int_equal(archive_undelete(scratch.archive, id), -EPERM);
    assert_non_null(strstr(failure_text(-EPERM), words));
    assert_true(listed(id) > 0);
}

static void test_a_shortening_gathers_the_rows_that_it_goes_on_to_expire(void **state)
{
    (void)state;
    uint32_t id = shorten("lifetime", "10d");
    pass(3 * DAY);
    assert_int_equal(listed(id), 93);
    scratch_set(scratch.series, "lifetime", "20d");
    pass(3 * DAY);
    assert_shown(0, 6);
    undo(id, 93);
    pass(30 * DAY);
    assert_shown(0, 99);
}

static void test_rows_that_the_old_lifetime_ends_are_not_promised(void **state)
{
    (void)state;
    scratch_set(scratch.series, "lifetime", "100d");
    uint32_t id = shorten("lifetime", "10d");
    pass(5 * DAY);
    undo(id, 90);
    assert_shown(0, 94);
}

static void test_removed_rows_expire_as_they_would_have(void **state)
{
    (void)state;
    scratch_set(scratch.series, "lifetime", "100d");
    uint32_t id = remove_values(50, 99);
    pass(2 * DAY);
    scratch_set(scratch.series, "lifetime", NULL);
    undo(id, 48);
    assert_shown(0, 97);
}

static void test_a_shortening_keeps_rows_that_only_an_undo_can_show(void **state)
{
    (void)state;
    uint32_t removal = remove_values(40, 99), shortening = shorten("lifetime_column", "ttl");
    pass(DAY);
    assert_refused(removal, "lengthen the lifetime");
    undo(shortening, 0);
    undo(removal, 60);
    assert_shown(0, 99);
}

static void test_a_later_removal_leaves_a_shortening_its_rows(void **state)
{
    (void)state;
    uint32_t shortening = shorten("lifetime", "10d");
    pass(2 * DAY);
    uint32_t removal = remove_values(0, 99);
    undo(shortening, 92);
    assert_shown(8, 99);
    undo(removal, 8);
    assert_shown(0, 99);
}

static void test_an_undo_restores_no_other_setting(void **state)
{
    (void)state;
    const struct property both[] = {{"lifetime", "10d"}, {"rollup", "1d"}};
    assert_ok(series_configure(scratch.series, both, 2, NULL, 0));
    undo(newest_deletion(scratch.archive), 90);
    struct config *config;
    assert_ok(series_config(scratch.series, &config));
    assert_true(config->policy.rollup_count == 1 && !config->policy.lifetime.count);
    config_release(config);
}

static void test_a_hidden_row_displaces_no_row_that_shows(void **state)
{
    (void)state;
    scratch_set(scratch.series, "rollup", "1d");
    scratch_set(scratch.series, "duplicates", "last");
    scratch_set(scratch.series, "lifetime_column", "ttl");
    uint32_t id = remove_values(49, 49);
    struct plain_row lasting = {rows.items[49].time, .value = 1};
    assert_ok(plain_append(scratch.series, &rows, &lasting, 1));
    rows.items[100].arrival = 100;
    pass(DAY);
    undo(id, 0);
    assert_shown(0, 48);
}

static void test_scattered_rows_are_refused_until_the_later_deletion_is_undone(void **state)
{
    (void)state;
    enum { BLOCKS = 66 };
    static struct plain_row turns[BLOCK_ROWS];
    for (size_t block = 0; block < BLOCKS; block++) {
        for (size_t i = 0; i < BLOCK_ROWS; i++)
            turns[i] = (struct plain_row){scratch_now++, .value = (double)(200 + i % 2)};
        assert_ok(plain_append(scratch.series, &rows, turns, BLOCK_ROWS));
    }
    uint32_t first = remove_values(200, 200), second = remove_values(200, 201);
    assert_refused(first, "undelete that one first");
    undo(second, BLOCKS * BLOCK_ROWS / 2);
    undo(first, BLOCKS * BLOCK_ROWS / 2);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_a_shortening_gathers_the_rows_that_it_goes_on_to_expire),
        TEST(test_rows_that_the_old_lifetime_ends_are_not_promised),
        TEST(test_removed_rows_expire_as_they_would_have),
        TEST(test_a_shortening_keeps_rows_that_only_an_undo_can_show),
        TEST(test_a_later_removal_leaves_a_shortening_its_rows),
        TEST(test_an_undo_restores_no_other_setting),
        TEST(test_a_hidden_row_displaces_no_row_that_shows),
        TEST(test_scattered_rows_are_refused_until_the_later_deletion_is_undone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
