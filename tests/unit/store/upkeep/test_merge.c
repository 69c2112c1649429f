/* Which segments upkeep merges, by counts. */
#include "store/read/view_state.h"
#include "tests/support/fixture.h"

/* The limits that docs/architecture.md states. */
enum { FAN_IN = 8, DEEPEST_OVERLAP = 12 };
enum { SEAL_ROWS = 20 };

/* Makes one segment, of rows `step` seconds apart. */
static void seal_rows(size_t count, int64_t first, int64_t step)
{
    static struct plain_row rows[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        rows[i] = (struct plain_row){.time = (first + (int64_t)i * step) * NANOS_PER_SECOND,
                                     .value = (double)(appended.count + i)};
    assert_ok(plain_append(scratch.series, &appended, rows, count));
    scratch_seal(scratch.series);
}

struct shape {
    size_t segments;
    size_t overlap; /* the most segments that cover one instant */
};

static struct shape shape_now(void)
{
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    const struct segments *sealed = &view->manifest->segments;
    struct shape shape = {.segments = sealed->count};
    for (size_t i = 0; i < sealed->count; i++) {
        size_t covering = 0;
        for (size_t k = 0; k < sealed->count; k++)
            covering +=
                span_holds(sealed->items[k].extent.times, sealed->items[i].extent.times.first);
        if (covering > shape.overlap)
            shape.overlap = covering;
    }
    view_release(view);
    return shape;
}

static struct shape maintain(void)
{
    assert_ok(archive_maintain(scratch.archive));
    assert_series_is(scratch.series, &appended);
    return shape_now();
}

static void seal_next_rows(void)
{
    seal_rows(SEAL_ROWS, (int64_t)appended.count, 1);
}

static void a_backlog_of_small_segments_becomes_one(void **state)
{
    (void)state;
    for (int i = 0; i < 30; i++)
        seal_next_rows();
    assert_int_equal(shape_now().segments, 30);
    assert_int_equal(maintain().segments, 1);
}

static void steady_small_seals_leave_few_segments(void **state)
{
    (void)state;
    for (size_t seals = 1; seals <= 70; seals++) {
        seal_next_rows();
        struct shape shape = maintain();
        if (seals <= FAN_IN)
            assert_int_equal(shape.segments, seals < FAN_IN ? seals : 1);
        assert_in_range(shape.segments, 1, 2 * FAN_IN);
        assert_int_equal(shape.overlap, 1);
    }
}

static void a_large_segment_is_not_rewritten_for_a_few_rows(void **state)
{
    (void)state;
    seal_rows(BLOCK_ROWS, 0, 1);
    for (int i = 0; i < FAN_IN; i++)
        seal_next_rows();
    assert_int_equal(maintain().segments, 2);
}

/* Each segment has more rows than all before it, so only their overlap can get them merged. */
static void the_twelfth_overlapping_segment_merges_eight(void **state)
{
    (void)state;
    size_t rows = 2;
    for (int64_t i = 1; i < DEEPEST_OVERLAP; i++, rows *= 2) {
        seal_rows(rows, i, 100);
        assert_int_equal(maintain().overlap, i);
    }
    seal_rows(rows, DEEPEST_OVERLAP, 100);
    assert_int_equal(maintain().overlap, DEEPEST_OVERLAP - FAN_IN + 1);
}

static void late_rows_keep_the_overlap_bounded(void **state)
{
    (void)state;
    struct random random = {1};
    for (int i = 0; i < 60; i++) {
        seal_rows((size_t)random_between(&random, 2, 100), random_between(&random, 0, 99), 100);
        assert_in_range(maintain().overlap, 1, DEEPEST_OVERLAP - 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_backlog_of_small_segments_becomes_one),
        FIXTURE_TEST(steady_small_seals_leave_few_segments),
        FIXTURE_TEST(a_large_segment_is_not_rewritten_for_a_few_rows),
        FIXTURE_TEST(the_twelfth_overlapping_segment_merges_eight),
        FIXTURE_TEST(late_rows_keep_the_overlap_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
