/* Stored models: their size, what a search reads, and what they outlive. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/derived/model/save.h"
#include "store/derived/model/upkeep.h"
#include "store/series/series_private.h"
#include "tests/support/answers.h"
#include "tests/support/fault_device.h"
#include "tests/support/models.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define SECOND NANOS_PER_SECOND
#define DAY (86400 * SECOND)

struct modelled {
    struct scratch scratch;
    struct plain_rows rows;
    struct random random;
    struct segment_list expected;
    struct model_grain usual_grain;
};

static int open_modelled(void **state)
{
    static struct modelled modelled;
    modelled = (struct modelled){.usual_grain = model_grain};
    scratch_open(&modelled.scratch);
    scratch_set(modelled.scratch.series, "model.value", "linear 0.1");
    *state = &modelled;
    return 0;
}

static int close_modelled(void **state)
{
    struct modelled *modelled = *state;
    model_grain = modelled->usual_grain;
    segment_list_release(&modelled->expected);
    plain_release(&modelled->rows);
    scratch_close(&modelled->scratch);
    return 0;
}

/* The buoy's salinity, read once a minute: about as many segments from far fewer rows. */
static void append_tides(struct modelled *modelled, size_t count)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t done = 0, step; done < count; done += step) {
        step = count - done < BLOCK_ROWS ? count - done : BLOCK_ROWS;
        for (size_t i = 0; i < step; i++) {
            double second = 60.0 * (double)(modelled->rows.count + i);
            double tide =
                sin(2 * M_PI * second / 44714) * (8 + 3 * sin(2 * M_PI * second / 1276000));
            double salinity = 18 + tide + (random_unit(&modelled->random) - 0.5) * 0.23;
            scratch_now += 60 * SECOND;
            rows[i] = (struct plain_row){.time = scratch_now, .value = round(salinity * 100) / 100};
        }
        assert_ok(plain_append(modelled->scratch.series, &modelled->rows, rows, step));
    }
}

static void compact(struct modelled *modelled, bool purge)
{
    assert_ok(archive_compact(modelled->scratch.archive, purge));
}

static void remember(struct modelled *modelled)
{
    find_segments(modelled->scratch.series, SPAN_ALL, VALUES_ALL, &modelled->expected);
    assert_true(modelled->expected.count > 0);
}

static void assert_as_remembered(struct modelled *modelled)
{
    struct segment_list found = {0};
    find_segments(modelled->scratch.series, SPAN_ALL, VALUES_ALL, &found);
    assert_same_segments(&found, &modelled->expected);
    segment_list_release(&found);
}

static uint64_t cost(struct modelled *modelled, const char *path, const char *name)
{
    return answer_cost(modelled->scratch.series, path, name);
}

static uint64_t series_bytes(struct modelled *modelled)
{
    struct series_counts counts;
    assert_ok(series_counts(modelled->scratch.series, &counts));
    return counts.bytes;
}

static void test_a_large_model_is_small_and_searched_sparingly(void **state)
{
    struct modelled *modelled = *state;
    append_tides(modelled, 333333);
    compact(modelled, false);
    uint64_t total = cost(modelled, "model/when/28.9..", "segments_total");
    assert_in_range(total, 20000, 30000);
    assert_true(cost(modelled, "model/when/28.9..", "rows") > 0);
    assert_true(cost(modelled, "model/when/28.9..", "segments_read") < total / 20);
    assert_int_equal(cost(modelled, "model/when/28.9..", "blocks_read"), 0);
    /* 16 is the highest node among the values. */
    assert_true(cost(modelled, "model/when/15.9-16.1", "segments_read") < total / 4);
    assert_true(cost(modelled, "model/at/2025-03-01T00:00", "segments_read") < total / 20);
    assert_true(cost(modelled, "model/when/10-26@2025-03-01", "segments_read") < total / 20);
    /* This range is long enough to be split over the workers. */
    assert_int_equal(cost(modelled, "model/segments", "rows"), total);

    uint64_t with_model = series_bytes(modelled);
    scratch_set(modelled->scratch.series, "model.value", NULL);
    compact(modelled, false);
    assert_in_range(with_model - series_bytes(modelled), 1, 1000000);
}

static void test_a_change_refits_only_its_window(void **state)
{
    struct modelled *modelled = *state;
    model_grain.window_rows = BLOCK_ROWS;
    append_tides(modelled, (size_t)8 * BLOCK_ROWS);
    compact(modelled, false);
    struct plain_row late = {.time = modelled->rows.items[20000].time + 1, .value = 99};
    assert_ok(plain_append(modelled->scratch.series, &modelled->rows, &late, 1));
    assert_int_equal(cost(modelled, "model/when/90..", "rows"), 1);
    assert_in_range(cost(modelled, "model/when/90..", "blocks_read"), 1, 3);
    compact(modelled, false);
    assert_ok(
        series_delete(modelled->scratch.series, (struct span){late.time, late.time}, NULL, ""));
    assert_int_equal(cost(modelled, "model/when/90..", "rows"), 0);
    assert_in_range(cost(modelled, "model/when/90..", "blocks_read"), 1, 3);
    assert_ok(archive_maintain(modelled->scratch.archive));
    assert_int_equal(cost(modelled, "model/when/90..", "blocks_read"), 0);
}

static void test_a_steady_writer_leaves_few_files(void **state)
{
    struct modelled *modelled = *state;
    model_grain = (struct model_grain){100, 1000};
    for (int round = 0; round < 100; round++) {
        append_tides(modelled, 150);
        scratch_seal(modelled->scratch.series);
        assert_ok(archive_maintain(modelled->scratch.archive));
        assert_in_range(count_derived(modelled->scratch.series, DERIVED_MODEL), 1, 9);
    }
    assert_int_equal(cost(modelled, "model/segments", "segments_fresh"), 0);
}

static void test_a_changed_setting_drops_the_old_model(void **state)
{
    struct modelled *modelled = *state;
    append_tides(modelled, 1000);
    compact(modelled, false);
    uint64_t fine = cost(modelled, "model/segments", "rows");
    scratch_set(modelled->scratch.series, "model.value", "linear 5");
    assert_true(cost(modelled, "model/segments", "rows") < fine / 4);
    scratch_set(modelled->scratch.series, "key", "sensor");
    compact(modelled, false);
    assert_int_equal(count_derived(modelled->scratch.series, DERIVED_MODEL), 1);
    assert_int_equal(cost(modelled, "where/sensor:s0/model/segments", "rows"),
                     cost(modelled, "model/segments", "segments_total"));
}

static void test_a_held_row_is_shown_but_not_stored(void **state)
{
    struct modelled *modelled = *state;
    struct series *series = modelled->scratch.series;
    scratch_set(series, "duplicates", "last");
    append_tides(modelled, 100);
    remember(modelled);
    struct block held = {0};
    plain_to_block(series, &(struct plain_row){.time = scratch_now, .value = 99}, 1, &held);
    assert_ok(series_hold(series, &held, 7));
    compact(modelled, false);
    assert_int_equal(cost(modelled, "model/when/90..", "rows"), 1);
    block_clear(&held);
    assert_ok(series_hold(series, &held, 7));
    assert_as_remembered(modelled);
    block_release(&held);
}

static void expire_all(struct modelled *modelled)
{
    scratch_now += 7200 * SECOND;
    compact(modelled, false);
    struct series_counts counts;
    assert_ok(series_counts(modelled->scratch.series, &counts));
    assert_int_equal(counts.expired, modelled->rows.count);
}

static void test_a_model_outlives_its_rows_and_an_undone_deletion(void **state)
{
    struct modelled *modelled = *state;
    struct scratch *scratch = &modelled->scratch;
    scratch_set(scratch->series, "lifetime", "1h");
    append_tides(modelled, 2000);
    remember(modelled);
    expire_all(modelled);
    assert_as_remembered(modelled);

    /* A condition deletes only rows that are present. */
    append_tides(modelled, 1);
    struct term any = {.field = PLAIN_VALUE, .low = 0, .high = 100};
    assert_ok(series_delete(scratch->series, SPAN_ALL, &(struct condition){&any, 1}, "range"));
    compact(modelled, true);
    assert_as_remembered(modelled);

    assert_ok(series_delete(scratch->series, SPAN_ALL, NULL, "all"));
    assert_int_equal(cost(modelled, "model/segments", "rows"), 0);
    compact(modelled, false);
    scratch_reopen(scratch);
    assert_int_equal(cost(modelled, "model/segments", "rows"), 0);
    assert_ok(archive_undelete(scratch->archive, newest_deletion(scratch->archive)));
    assert_as_remembered(modelled);
    compact(modelled, false);
    assert_as_remembered(modelled);
    assert_int_equal(count_derived(scratch->series, DERIVED_WITHDRAWN), 0);
}

static void test_a_deletion_spares_the_model_of_later_rows(void **state)
{
    struct modelled *modelled = *state;
    scratch_set(modelled->scratch.series, "lifetime", "1h");
    append_tides(modelled, 500);
    expire_all(modelled);
    assert_ok(series_delete(modelled->scratch.series, SPAN_ALL, NULL, "all"));
    append_tides(modelled, 500);
    remember(modelled);
    assert_int_equal(modelled->expected.items[0].times.first, modelled->rows.items[500].time);
    expire_all(modelled);
    assert_int_equal(count_derived(modelled->scratch.series, DERIVED_WITHDRAWN), 1);
    scratch_now += UNDO_PERIOD;
    assert_ok(archive_maintain(modelled->scratch.archive));
    assert_int_equal(count_derived(modelled->scratch.series, DERIVED_WITHDRAWN), 0);
    assert_as_remembered(modelled);
}

static void test_a_deletion_during_a_fit_is_not_missed(void **state)
{
    struct modelled *modelled = *state;
    struct view *view;
    append_tides(modelled, 500);
    assert_ok(series_view(modelled->scratch.series, &view));
    struct span first_half = {INT64_MIN, modelled->rows.items[249].time};
    assert_ok(series_delete(modelled->scratch.series, first_half, NULL, "half"));
    remember(modelled);
    assert_ok(models_feed(view, &view->segments));
    view_release(view);
    assert_int_equal(count_derived(modelled->scratch.series, DERIVED_MODEL), 1);
    assert_as_remembered(modelled);
}

static void test_a_deletion_that_began_before_a_fit_still_counts(void **state)
{
    struct modelled *modelled = *state;
    struct series *series = modelled->scratch.series;
    scratch_set(series, "lifetime", "1h");
    append_tides(modelled, 500);
    struct span arrivals;
    struct deletion all = deletion_draft(DELETION_REMOVED, 500, &arrivals);
    append_tides(modelled, 1);
    compact(modelled, false);
    struct deletion *deletion = deletion_new(&all);
    struct manifest *draft;
    assert_ok(series_edit(series, &draft));
    assert_ok(series_commit(series, draft, manifest_add_deletion(draft, deletion), false));
    deletion_release(deletion);
    compact(modelled, true);
    assert_int_equal(cost(modelled, "model/segments", "rows"), 1);
}

static void test_rows_expire_on_a_full_disk(void **state)
{
    struct modelled *modelled = *state;
    struct scratch *scratch = &modelled->scratch;
    struct device *device = device_new();
    struct archive_options options = scratch_options();
    assert_ok(archive_close(scratch->archive));
    assert_ok(archive_open_io(device_io(device), &options, &scratch->archive));
    scratch->series = scratch_series(scratch->archive, "s");
    scratch_set(scratch->series, "model.value", "linear 0.1");
    scratch_set(scratch->series, "lifetime", "30d");
    append_tides(modelled, 2000);
    compact(modelled, false);
    scratch_now += 35 * DAY;
    append_tides(modelled, 10);
    remember(modelled);

    device_set_capacity(device, device_counts(device).bytes);
    struct series_counts counts;
    assert_ok(series_counts(scratch->series, &counts));
    assert_int_equal(counts.expired, 0);
    compact(modelled, false);
    assert_ok(series_counts(scratch->series, &counts));
    assert_int_equal(counts.expired, 2000);
    assert_as_remembered(modelled);
    assert_ok(archive_close(scratch->archive));
    scratch->archive = NULL;
    device_free(device);
}

static void flip_byte(const struct scratch *scratch, const struct file *file, uint64_t offset)
{
    char path[2 * IO_PATH_MAX + 2], byte;
    snprintf(path, sizeof path, "%s/%s", scratch->path, file->path);
    int fd = open(path, O_RDWR);
    assert_int_equal(pread(fd, &byte, 1, (off_t)offset), 1);
    byte ^= 0x10;
    assert_int_equal(pwrite(fd, &byte, 1, (off_t)offset), 1);
    close(fd);
}

static void test_a_damaged_piece_is_found_and_can_be_fitted_again(void **state)
{
    struct modelled *modelled = *state;
    struct scratch *scratch = &modelled->scratch;
    model_grain = (struct model_grain){200, 20};
    append_tides(modelled, 2000);
    compact(modelled, false);
    remember(modelled);
    struct manifest *draft;
    assert_ok(series_edit(scratch->series, &draft));
    assert_true(draft->derived_count > 2);
    const struct derived *second = &draft->derived[1];
    assert_ok(model_file_verify(second));
    for (uint64_t offset = 0; offset < second->file->size; offset++) {
        flip_byte(scratch, second->file, offset);
        assert_int_equal(model_file_verify(second), -EIO);
        flip_byte(scratch, second->file, offset);
    }
    flip_byte(scratch, second->file, 20);
    assert_path_refused(scratch->series, "model/segments", EIO, second->file->path);
    manifest_remove_derived(draft, 1);
    assert_ok(series_commit(scratch->series, draft, 0, false));
    assert_as_remembered(modelled);
    assert_ok(archive_maintain(scratch->archive));
    assert_int_equal(cost(modelled, "model/segments", "segments_fresh"), 0);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, open_modelled, close_modelled)
    const struct CMUnitTest tests[] = {
        TEST(test_a_large_model_is_small_and_searched_sparingly),
        TEST(test_a_change_refits_only_its_window),
        TEST(test_a_steady_writer_leaves_few_files),
        TEST(test_a_changed_setting_drops_the_old_model),
        TEST(test_a_held_row_is_shown_but_not_stored),
        TEST(test_a_model_outlives_its_rows_and_an_undone_deletion),
        TEST(test_a_deletion_spares_the_model_of_later_rows),
        TEST(test_a_deletion_during_a_fit_is_not_missed),
        TEST(test_a_deletion_that_began_before_a_fit_still_counts),
        TEST(test_rows_expire_on_a_full_disk),
        TEST(test_a_damaged_piece_is_found_and_can_be_fitted_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
