/* Lifetimes and the doubly partitioned index, under a clock that the tests move. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "store/read/view_state.h"
#include "tests/support/plain_rows.h"
#include "tests/support/scratch.h"
#include "tests/support/testing.h"

#define SECOND NANOS_PER_SECOND
#define MINUTE (60 * SECOND)

struct fixture {
    struct scratch scratch;
    struct plain_rows rows;
    struct random random;
};

static int set_up(void **state)
{
    struct fixture *fixture = *state = calloc(1, sizeof *fixture);
    assert_non_null(fixture);
    scratch_open(&fixture->scratch);
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;
    plain_release(&fixture->rows);
    scratch_close(&fixture->scratch);
    free(fixture);
    return 0;
}

/* Moves the clock on by a minute, with rows spread over it that live up to `longest` seconds. */
static void live_a_minute(struct fixture *fixture, size_t count, int64_t longest)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] =
            (struct plain_row){.time = scratch_now + (int64_t)(i * 60 / count + 1) * SECOND,
                               .value = (double)random_between(&fixture->random, 0, 999),
                               .sensor = (int)random_between(&fixture->random, 0, 99),
                               .ttl = longest ? random_between(&fixture->random, 1, longest) : 0};
    scratch_now += MINUTE - SECOND;
    assert_ok(plain_append(fixture->scratch.series, &fixture->rows, rows, count));
    scratch_now += SECOND;
}

static uint64_t mark_expired(struct fixture *fixture, int64_t lifetime)
{
    uint64_t count = 0;
    for (size_t i = 0; i < fixture->rows.count; i++) {
        struct plain_row *row = &fixture->rows.items[i];
        int64_t life = lifetime ? lifetime : row->ttl * SECOND;
        count += row->gone = life && row->time + life <= scratch_now;
    }
    return count;
}

static struct view *view_of(struct fixture *fixture)
{
    struct view *view;
    assert_ok(series_view(fixture->scratch.series, &view));
    return view;
}

static struct series_counts counts_of(struct fixture *fixture)
{
    struct series_counts counts;
    assert_ok(series_counts(fixture->scratch.series, &counts));
    return counts;
}

static void partition(struct fixture *fixture, const char *parts, const char *update)
{
    struct series *series = fixture->scratch.series;
    scratch_set(series, "lifetime_column", "ttl");
    scratch_set(series, "lifetime_bound", "16m");
    scratch_set(series, "partitions", parts);
    scratch_set(series, "partition_update", update);
}

/* Runs upkeep, and counts the parts that gained or lost a file. */
static unsigned update(struct fixture *fixture)
{
    struct view *views[2] = {view_of(fixture)};
    assert_ok(archive_maintain(fixture->scratch.archive));
    views[1] = view_of(fixture);
    bool touched[PART_COUNT] = {0};
    for (int side = 0; side < 2; side++) {
        const struct segments *list = &views[side]->manifest->segments;
        for (const struct segment *at = list->items; at < list->items + list->count; at++)
            touched[at->part] |= !segments_find(&views[!side]->manifest->segments, at->file->id);
    }
    view_release(views[0]);
    view_release(views[1]);
    unsigned count = 0;
    for (size_t part = 0; part < PART_COUNT; part++)
        count += touched[part];
    return count;
}

/* The paper numbers its four parts I1 to I4. Lifetimes are up to 16, and updates 2 apart. */
static unsigned paper_part(unsigned insertion_slot, int64_t expiry)
{
    const struct partition_plan plan = {2, 2, 2, INT64_MAX};
    unsigned part = partition_place(&plan, insertion_slot, expiry);
    return 1 + 2 * part_insertion_slot(part) + part - part_of_slots(insertion_slot, 0);
}

static void test_schedule_of_figure_3(void **state)
{
    (void)state;
    const struct partition_plan plan = {2, 2, 2, INT64_MAX};
    const uint64_t even[2] = {100, 100};
    unsigned slot = 0; /* of the rows inserted at times 1 and 2 */
    for (int64_t time = 4; time <= 18; time += 2)
        slot = partition_next_slot(&plan, slot, even);
    for (int64_t expiry = 19; expiry <= 34; expiry++) /* the update at 18 inserts into I1 and I2 */
        assert_int_equal(paper_part(slot, expiry), expiry % 4 == 1 || expiry % 4 == 2 ? 1 : 2);
    for (int64_t expiry = 17; expiry <= 18; expiry++) { /* and expires from I1 and I3 */
        assert_int_equal(paper_part(0, expiry), 1);
        assert_int_equal(paper_part(1, expiry), 3);
    }
    slot = partition_next_slot(&plan, slot, even);
    for (int64_t expiry = 21; expiry <= 36; expiry++) /* the one at 20 inserts into I3 and I4 */
        assert_in_range(paper_part(slot, expiry), 3, 4);
    for (int64_t expiry = 19; expiry <= 20; expiry++) { /* and expires from I2 and I4 */
        assert_int_equal(paper_part(0, expiry), 2);
        assert_int_equal(paper_part(1, expiry), 4);
    }
    assert_int_equal(partition_update_time(2, 19), 18);
    assert_int_equal(partition_update_time(2, -1), -2);
}

static void check_parts_touched(struct fixture *fixture, const char *strategy)
{
    partition(fixture, "4x4", strategy);
    for (int minute = 0; minute < 36; minute++) {
        live_a_minute(fixture, 600, 960);
        unsigned touched = update(fixture);
        if (minute >= 16)
            assert_int_equal(touched, 7);
        /* An update leaves no expired row on the disk. */
        uint64_t expired = mark_expired(fixture, 0);
        if (minute)
            assert_int_equal(counts_of(fixture).expired, expired);
    }
    assert_series_is(fixture->scratch.series, &fixture->rows);
}

static void test_an_update_rebuilds_7_of_16_parts(void **state)
{
    check_parts_touched(*state, "rebuild");
    assert_int_equal(counts_of(*state).segments, 16);
}

static void test_an_update_appends_to_7_of_16_parts(void **state)
{
    check_parts_touched(*state, "append");
    assert_true(counts_of(*state).segments > 16);
}

/* The largest part over the mean, at its worst from the second lifetime on. */
static double worst_imbalance(struct fixture *fixture, size_t (*rate)(struct fixture *, int))
{
    double worst = 0;
    partition(fixture, "4x4", "rebuild");
    for (int minute = 0; minute < 48; minute++) {
        live_a_minute(fixture, rate(fixture, minute), 960);
        update(fixture);
        struct view *view = view_of(fixture);
        const struct segments *list = &view->manifest->segments;
        uint64_t total = 0, largest = 0;
        for (size_t i = 0; i < list->count; i++) {
            total += list->items[i].extent.rows;
            largest = list->items[i].extent.rows > largest ? list->items[i].extent.rows : largest;
        }
        view_release(view);
        if (minute >= 16)
            worst = fmax(worst, (double)largest * 16 / (double)total);
    }
    return worst;
}

static size_t steady_rate(struct fixture *fixture, int minute)
{
    (void)fixture;
    (void)minute;
    return 1000;
}

static size_t random_rate(struct fixture *fixture, int minute)
{
    (void)minute;
    return (size_t)random_between(&fixture->random, 400, 1600);
}

/* Plain turns would give every burst to one slot. */
static size_t rate_in_step_with_the_turns(struct fixture *fixture, int minute)
{
    (void)fixture;
    return minute % 4 ? 400 : 1600;
}

static void test_parts_are_alike_at_a_steady_rate(void **state)
{
    assert_true(worst_imbalance(*state, steady_rate) < 1.5);
}

static void test_parts_are_alike_when_the_rate_swings(void **state)
{
    assert_true(worst_imbalance(*state, random_rate) < 1.8);
}

static void test_parts_are_alike_when_bursts_keep_step(void **state)
{
    assert_true(worst_imbalance(*state, rate_in_step_with_the_turns) < 2.1);
}

static void test_rows_past_the_bound_or_with_no_lifetime_are_left_alone(void **state)
{
    struct fixture *fixture = *state;
    partition(fixture, "4x4", "rebuild");
    struct plain_row lasting[] = {{.time = scratch_now}, {.time = scratch_now, .ttl = 1830}};
    assert_ok(plain_append(fixture->scratch.series, &fixture->rows, lasting, 2));
    assert_int_equal(update(fixture), 2);
    for (int minute = 1; minute <= 32; minute++) {
        live_a_minute(fixture, 300, 960);
        assert_true(update(fixture) <= (minute == 31 ? 8 : 7));
        assert_int_equal(counts_of(fixture).expired, mark_expired(fixture, 0));
    }
    assert_true(!fixture->rows.items[0].gone && fixture->rows.items[1].gone);
    assert_series_is(fixture->scratch.series, &fixture->rows);
}

static uint64_t bytes_read(struct view *view, struct selection selection, size_t *rows)
{
    struct scan_cost cost = {0};
    struct plain_rows found = {0};
    assert_ok(plain_scan(view, selection, &cost, &found));
    *rows = found.count;
    plain_release(&found);
    return cost.bytes_read;
}

static void test_one_key_is_a_probe(void **state)
{
    struct fixture *fixture = *state;
    partition(fixture, "1x1", "rebuild");
    scratch_set(fixture->scratch.series, "key", "sensor");
    for (int minute = 0; minute < 9; minute++)
        live_a_minute(fixture, BLOCK_ROWS, 0);
    update(fixture);
    struct view *view = view_of(fixture);
    struct selection probe = selection_all();
    size_t rows, wanted = 0;
    uint64_t scanned = bytes_read(view, probe, &rows);
    probe.conditions =
        &(struct condition){&(struct term){PLAIN_SENSOR, .text = "s7", .text_length = 2}, 1};
    probe.condition_count = 1;
    assert_true(bytes_read(view, probe, &rows) < scanned / 20);
    for (size_t i = 0; i < fixture->rows.count; i++)
        wanted += fixture->rows.items[i].sensor == 7;
    assert_int_equal(rows, wanted);
    view_release(view);
}

static void test_the_forest_answers_where_no_row_has_expired(void **state)
{
    struct fixture *fixture = *state;
    for (int minute = 0; minute < 12; minute++)
        live_a_minute(fixture, BLOCK_ROWS, 0);
    scratch_set(fixture->scratch.series, "lifetime", "12m");
    scratch_seal(fixture->scratch.series);
    scratch_now += 150 * SECOND;
    uint64_t expired = mark_expired(fixture, 12 * MINUTE), counted;
    struct view *view = view_of(fixture);
    struct selection all = selection_all();
    struct scan_cost cost = {0};
    struct extent extent;
    assert_ok(scan_summarize(view, &all, 0, &cost, &extent, NULL));
    view_release(view);
    assert_int_equal(extent.rows, fixture->rows.count - expired);
    assert_int_equal(cost.blocks_read, 1);
    assert_ok(series_count_expired(fixture->scratch.series, &counted));
    assert_int_equal(counted, expired);
}

/* The most that the series takes from its second lifetime on, over its live rows compacted. */
static double peak_over_live(struct fixture *fixture, int64_t longest_own)
{
    uint64_t peak = 0;
    for (int minute = 0; minute < 100; minute++) {
        live_a_minute(fixture, 4000, longest_own);
        update(fixture);
        if (minute >= 40 && counts_of(fixture).bytes > peak)
            peak = counts_of(fixture).bytes;
    }
    assert_ok(archive_compact(fixture->scratch.archive, true));
    assert_int_equal(counts_of(fixture).expired,
                     mark_expired(fixture, longest_own ? 0 : 32 * MINUTE));
    return (double)peak / (double)counts_of(fixture).bytes;
}

static void test_disk_use_levels_off_under_a_lifetime(void **state)
{
    scratch_set(((struct fixture *)*state)->scratch.series, "lifetime", "32m");
    assert_true(peak_over_live(*state, 0) < 1.5);
}

static void test_disk_use_levels_off_under_own_lifetimes(void **state)
{
    scratch_set(((struct fixture *)*state)->scratch.series, "lifetime_column", "ttl");
    assert_true(peak_over_live(*state, 1920) < 1.5);
}

static void test_a_shorter_lifetime_can_be_undone(void **state)
{
    struct fixture *fixture = *state;
    struct scratch *scratch = &fixture->scratch;
    for (int minute = 0; minute < 10; minute++)
        live_a_minute(fixture, 200, 0);
    scratch_set(scratch->series, "lifetime", "3m");
    uint64_t cut = mark_expired(fixture, 3 * MINUTE);
    assert_ok(archive_compact(scratch->archive, false));
    scratch_reopen(scratch);
    assert_series_is(scratch->series, &fixture->rows);
    struct undo_record *records;
    size_t count;
    assert_ok(archive_deletions(scratch->archive, &records, &count));
    assert_true(count == 1 && records->rows == cut);
    assert_ok(archive_undelete(scratch->archive, records->id));
    free(records);
    scratch_now += 60 * MINUTE;
    assert_int_equal(mark_expired(fixture, 0), 0);
    assert_series_is(scratch->series, &fixture->rows);
}

static void test_a_longer_lifetime_brings_no_row_back(void **state)
{
    struct fixture *fixture = *state;
    scratch_set(fixture->scratch.series, "lifetime", "3m");
    for (int minute = 0; minute < 5; minute++)
        live_a_minute(fixture, 200, 0);
    uint64_t expired = mark_expired(fixture, 3 * MINUTE);
    scratch_set(fixture->scratch.series, "lifetime", NULL);
    assert_series_is(fixture->scratch.series, &fixture->rows);
    update(fixture);
    assert_int_equal(counts_of(fixture).expired, expired);
    assert_series_is(fixture->scratch.series, &fixture->rows);
}

static size_t count_undoable(const struct view *view)
{
    const struct deletions *list = &view->manifest->deletions;
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        count += list->items[i]->undoable;
    return count;
}

/* With no lifetime and no change, the series keeps one view, whose own time stands still. */
static void test_the_undo_period_of_an_idle_series_ends(void **state)
{
    struct fixture *fixture = *state;
    struct scratch *scratch = &fixture->scratch;
    live_a_minute(fixture, 200, 0);
    struct span early = {INT64_MIN, scratch_now};
    live_a_minute(fixture, 300, 0);
    scratch_seal(scratch->series);
    assert_ok(series_delete(scratch->series, early, NULL, "the first minute"));
    uint32_t id = newest_deletion(scratch->archive);
    for (size_t i = 0; i < 200; i++)
        fixture->rows.items[i].gone = true;

    const struct {
        int64_t wait;
        size_t undoable, stored_rows;
    } stages[] = {{0, 1, 500}, {UNDO_PERIOD - SECOND, 1, 500}, {2 * SECOND, 0, 300}};
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        scratch_now += stages[i].wait;
        assert_ok(archive_maintain(scratch->archive));
        struct view *view = view_of(fixture);
        assert_int_equal(count_undoable(view), stages[i].undoable);
        assert_int_equal(view->manifest->segments.count, 1);
        assert_int_equal(view->manifest->segments.items->extent.rows, stages[i].stored_rows);
        view_release(view);
    }
    assert_int_equal(archive_undelete(scratch->archive, id), -ENOENT);
    assert_series_is(scratch->series, &fixture->rows);
}

#define WITH_SERIES(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_schedule_of_figure_3),
        WITH_SERIES(test_an_update_rebuilds_7_of_16_parts),
        WITH_SERIES(test_an_update_appends_to_7_of_16_parts),
        WITH_SERIES(test_parts_are_alike_at_a_steady_rate),
        WITH_SERIES(test_parts_are_alike_when_the_rate_swings),
        WITH_SERIES(test_parts_are_alike_when_bursts_keep_step),
        WITH_SERIES(test_rows_past_the_bound_or_with_no_lifetime_are_left_alone),
        WITH_SERIES(test_one_key_is_a_probe),
        WITH_SERIES(test_the_forest_answers_where_no_row_has_expired),
        WITH_SERIES(test_disk_use_levels_off_under_a_lifetime),
        WITH_SERIES(test_disk_use_levels_off_under_own_lifetimes),
        WITH_SERIES(test_a_shorter_lifetime_can_be_undone),
        WITH_SERIES(test_a_longer_lifetime_brings_no_row_back),
        WITH_SERIES(test_the_undo_period_of_an_idle_series_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
