/* Hundreds of deletions in one series, against a plain list of its rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/archive.h"
#include "store/read/view_state.h"
#include "tests/support/fault_device.h"
#include "tests/support/fixture.h"

#define SECOND NANOS_PER_SECOND
enum { SENSORS = 400 };

/* Values and sensors are in no order, and a few rows are late. */
static void append_rows(struct series *series, struct random *random, size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) {
        int64_t second = (int64_t)(appended.count + i);
        rows[i] = (struct plain_row){
            (random_chance(random, 0.05) ? random_between(random, 0, second) : second) * SECOND,
            .value =
                random_chance(random, 0.02) ? NAN : (double)random_between(random, 0, 4000) / 4,
            .sensor = (int)random_between(random, 0, SENSORS - 1)};
    }
    assert_ok(plain_append(series, &appended, rows, count));
}

/* By a few seconds, by a range of values, or by a sensor, and sometimes by times as well. */
static void delete_some(struct series *series, struct random *random, bool is_undone)
{
    int64_t kind = random_between(random, 0, 2);
    struct span times = {random_between(random, 0, (int64_t)appended.count) * SECOND, 0};
    times.last = times.first + random_between(random, 0, kind ? 2000 : 3) * SECOND;
    if (kind && random_chance(random, 0.8))
        times = SPAN_ALL;
    int sensor = (int)random_between(random, 0, SENSORS - 1);
    char name[16];
    struct term term = {PLAIN_VALUE, .low = (double)random_between(random, 0, 4000) / 4};
    term.high = term.low + (double)random_between(random, 0, 8) / 4;
    if (kind == 2)
        term = (struct term){PLAIN_SENSOR, .text = name,
                             .text_length = (size_t)snprintf(name, sizeof name, "s%d", sensor)};
    /* All but a wide range, so that rows are left. */
    if (kind == 1 && random_chance(random, 0.1))
        term = (struct term){PLAIN_VALUE, .low = term.low / 100, .high = 999, .is_negated = true};
    scratch_now++;
    assert_ok(series_delete(series, times, kind ? &(struct condition){&term, 1} : NULL, "some"));
    bool any = false;
    for (struct plain_row *row = appended.items; row < appended.items + appended.count; row++) {
        bool matches =
            kind == 2
                ? row->sensor == sensor
                : !kind || (!isnan(row->value) &&
                            (term.low <= row->value && row->value <= term.high) != term.is_negated);
        if (!row->gone && matches && span_holds(times, row->time)) {
            any = true;
            row->gone = !is_undone;
        }
    }
    if (any && is_undone)
        assert_ok(
            archive_undelete(series_archive(series), newest_deletion(series_archive(series))));
}

struct counts {
    uint64_t manifests, deletions;
};

static struct counts counts_of(struct series *series)
{
    struct view *view;
    assert_ok(series_view(series, &view));
    struct counts counts = {view->manifest->generation, view->manifest->deletions.count};
    view_release(view);
    return counts;
}

static void run_history(uint64_t seed)
{
    struct random random = {seed};
    append_rows(scratch.series, &random, 2000);
    for (int step = 0; step < 300; step++) {
        int64_t choice = random_between(&random, 0, 99);
        if (choice < 3)
            append_rows(scratch.series, &random, 300);
        else if (choice < 5)
            scratch_seal(scratch.series);
        else if (choice < 8)
            scratch_reopen(&scratch);
        else
            delete_some(scratch.series, &random, choice < 10);
        double low = step % 20 ? NAN : (double)random_between(&random, 0, 900);
        int64_t first = random_between(&random, -500, 2000) * SECOND;
        if (step % 10 == 0)
            assert_series_matches(scratch.series, &appended,
                                  (struct span){first, first + 1500 * SECOND}, low, low + 100);
    }
    assert_true(counts_of(scratch.series).deletions > 200);
    assert_ok(archive_compact(scratch.archive, false));
    assert_series_is(scratch.series, &appended);
    uint64_t manifests = counts_of(scratch.series).manifests;
    assert_ok(archive_compact(scratch.archive, true));
    assert_series_is(scratch.series, &appended);
    assert_int_equal(counts_of(scratch.series).deletions, 0);
    assert_in_range(counts_of(scratch.series).manifests - manifests, 1, 10);
}

static void queries_undo_and_compaction_see_through_many_deletions(void **state)
{
    for (uint64_t seed = 1; seed <= test_rounds(2); seed++) {
        fixture_tear_down(state);
        fixture_set_up(state);
        run_history(seed);
    }
}

static void delete_row(struct series *series, size_t index)
{
    struct plain_row *row = &appended.items[index];
    assert_ok(series_delete(series, (struct span){row->time, row->time}, NULL, "one"));
    row->gone = true;
}

static void append_in_order(struct series *series, size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct plain_row){(int64_t)(appended.count + i) * SECOND, .value = 1};
    assert_ok(plain_append(series, &appended, rows, count));
}

static void doubling_the_deletions_writes_eight_manifests(void **state)
{
    (void)state;
    append_in_order(scratch.series, 1024);
    for (size_t row = 0; row < 512; row++)
        delete_row(scratch.series, row);
    uint64_t manifests = counts_of(scratch.series).manifests;
    for (size_t row = 512; row < 1024; row++)
        delete_row(scratch.series, row);
    assert_int_equal(counts_of(scratch.series).manifests - manifests, 8);
}

static struct series *open_on(struct device *device)
{
    struct archive_options options = scratch_options();
    struct archive *archive;
    assert_ok(archive_open_io(device_io(device), &options, &archive));
    return scratch_series(archive, "s");
}

static void assert_survives(struct device *device, struct random *random)
{
    struct device *after = device_after(device, OUTAGE_SCRAMBLE, random);
    struct series *series = open_on(after);
    assert_series_is(series, &appended);
    assert_ok(archive_close(series_archive(series)));
    device_free(after);
}

static void logged_deletions_and_their_undoing_survive_power_cuts(void **state)
{
    (void)state;
    struct random random = {1};
    struct device *device = device_new();
    struct series *series = open_on(device);
    append_in_order(series, 200);
    for (size_t row = 0; row < 150; row++) {
        scratch_now++;
        delete_row(series, row);
        if (row % 13 == 0) {
            assert_ok(
                archive_undelete(series_archive(series), newest_deletion(series_archive(series))));
            appended.items[row].gone = false;
        }
        if (row == 100)
            scratch_seal(series);
        if (row > 60)
            assert_survives(device, &random);
    }
    uint64_t manifests = counts_of(series).manifests;
    delete_row(series, 150);
    assert_int_equal(counts_of(series).manifests, manifests);
    /* Where the log cannot grow, the reserve makes room for a manifest. */
    append_in_order(series, 1);
    device_set_capacity(device, device_counts(device).bytes);
    for (size_t row = 151; counts_of(series).manifests == manifests; row++)
        delete_row(series, row);
    device_set_capacity(device, UINT64_MAX);
    assert_survives(device, &random);
    assert_ok(archive_close(series_archive(series)));
    device_free(device);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(queries_undo_and_compaction_see_through_many_deletions),
        FIXTURE_TEST(doubling_the_deletions_writes_eight_manifests),
        FIXTURE_TEST(logged_deletions_and_their_undoing_survive_power_cuts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
