/* Answers, and the counts of explain/, are the same on any number of cores. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/workers.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define START 1700000000
#define ROWS (72 * BLOCK_ROWS)
#define LATE_ROWS 8000

/* The late rows are one block that overlaps all others. Its values are 1000 and 3000. */
static int make_series(void **state)
{
    struct random random = {1};
    struct buffer text = {0};
    fixture_set_up(state);
    scratch_set(scratch.series, "model.v", "constant 0.5");
    buffer_printf(&text, "time,v,k\n");
    for (int i = 0; i < ROWS; i++)
        buffer_printf(&text, "%d,%.1f,%d\n", START + i, 100 * random_unit(&random), i % 5);
    append_text(scratch.series, text.data);
    scratch_seal(scratch.series);
    buffer_clear(&text);
    buffer_printf(&text, "time,v,k\n");
    for (int i = 0; i < LATE_ROWS; i++)
        buffer_printf(&text, "%d,%d,0\n", START + i * (ROWS / LATE_ROWS), i % 2 ? 1000 : 3000);
    append_text(scratch.series, text.data);
    scratch_seal(scratch.series);
    buffer_release(&text);
    assert_ok(archive_maintain(scratch.archive));
    return 0;
}

/* Reopens the archive, so that no query profits from what an earlier one read. */
static char *answer_on(size_t cores, const char *path)
{
    workers_assume_cores(cores);
    scratch_reopen(&scratch);
    return answer_text(scratch.series, path);
}

static void assert_same_on_any_cores(const char *path)
{
    static const size_t MORE_CORES[] = {2, 3, 64};
    char *expected = answer_on(1, path);
    for (size_t i = 0; i < COUNT_OF(MORE_CORES); i++) {
        char *text = answer_on(MORE_CORES[i], path);
        if (strcmp(text, expected) != 0)
            fail_msg("%s on %zu cores gave\n%.400s\nand on one\n%.400s", path, MORE_CORES[i], text,
                     expected);
        free(text);
    }
    free(expected);
}

static const char *const PATHS[] = {
    "by/k/agg/var",
    "where/k:1..3/agg/state",
    "every/1d/by/k/agg/stddev,median",
    "sampled/50%/by/k/agg/mean,var",
    "by/k/plot/v.svg",
    "when/v:99.9..",
    "by/k/when/v:99.9..",
    "by/k/hist/v:10",
    "range/v:0..0.1",
    "model/when/99.95..",
    "ago/1h/by/k/agg/var:ago.v",
};

static void answers_are_the_same(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(PATHS); i++)
        assert_same_on_any_cores(PATHS[i]);
}

static void costs_are_the_same(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(PATHS); i++) {
        char path[64];
        snprintf(path, sizeof path, "explain/%s", PATHS[i]);
        assert_same_on_any_cores(path);
    }
    assert_same_on_any_cores("explain/model/segments");
}

/* Every window meets the late block. The first learns its hole, and the others skip it. */
static void windows_do_not_race_to_learn_a_hole(void **state)
{
    (void)state;
    for (int round = 0; round < 50; round++) {
        char *text = answer_on(MAX_WORKERS, "explain/range/v:2000");
        assert_non_null(strstr(text, "\nblocks_read = 1\n"));
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(answers_are_the_same),
        cmocka_unit_test(costs_are_the_same),
        cmocka_unit_test(windows_do_not_race_to_learn_a_hole),
    };
    return cmocka_run_group_tests(tests, make_series, fixture_tear_down);
}
