/* The paths under model/, as a user reads them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/answers.h"
#include "tests/support/fixture.h"
#include "tests/support/models.h"

#define AT(clock) "2024-03-05T" clock "Z"

/* Readings a minute apart from that minute of the day, after `key` if it is not NULL. */
static void append_minutes(struct series *series, int minute, const char *key, const char *values)
{
    struct buffer text = {0};
    buffer_printf(&text, key ? "time,site,temp\n" : "time,temp\n");
    for (char *end; *values; values = end, minute++)
        buffer_printf(&text, AT("%02d:%02d:00") ",%s%s%.17g\n", minute / 60, minute % 60,
                      key ? key : "", key ? "," : "", strtod(values, &end));
    append_text(series, text.data);
    buffer_release(&text);
}

static void check_peak(struct series *series)
{
    assert_answer(series, "model/segments",
                  "start,end,first_temp,last_temp\n"
                  "2024-03-05T10:00:00Z,2024-03-05T10:04:00Z,-2,6\n"
                  "2024-03-05T10:05:00Z,2024-03-05T10:08:00Z,5,2\n");
    assert_answer(series, "model/at/2024-03-05T10:00:15",
                  "time,temp,bound\n2024-03-05T10:00:15Z,-1.5,0.05\n");
    assert_answer(series, "model/at/2024-03-05T10:04:30.jsonl",
                  "{\"time\":\"2024-03-05T10:04:30Z\",\"temp\":5.5,\"bound\":0.05}\n");
    assert_answer(series, "model/at/2024-03-05T10:09", "time,temp,bound\n");
    assert_answer(series, "model/grid/150s",
                  "time,temp\n2024-03-05T10:00:00Z,-2\n2024-03-05T10:02:30Z,3\n"
                  "2024-03-05T10:05:00Z,5\n2024-03-05T10:07:30Z,2.5\n");
    assert_answer(series, "model/when/3..",
                  "start,end\n2024-03-05T10:02:30Z,2024-03-05T10:07:00Z\n");
    assert_answer(series, "model/when/-1.5--1",
                  "start,end\n2024-03-05T10:00:15Z,2024-03-05T10:00:30Z\n");
    assert_answer(series, "model/when/5.5",
                  "start,end\n2024-03-05T10:03:45Z,2024-03-05T10:03:45Z\n"
                  "2024-03-05T10:04:30Z,2024-03-05T10:04:30Z\n");
    assert_answer(series, "model/when/3..@2024-03-05T10:06..",
                  "start,end\n2024-03-05T10:06:00Z,2024-03-05T10:07:00Z\n");
    assert_answer(series, "where/4../model/grid/150s", "time,temp\n2024-03-05T10:05:00Z,5\n");
}

static void test_each_query_of_an_open_and_of_a_stored_model(void **state)
{
    (void)state;
    append_minutes(scratch.series, 600, NULL, "-2 0 2 4 6 5 4 3 2");
    scratch_set(scratch.series, "model.temp", "linear 0.05");
    check_peak(scratch.series);
    assert_ok(archive_compact(scratch.archive, false));
    scratch_reopen(&scratch);
    check_peak(scratch.series);
    assert_int_equal(answer_cost(scratch.series, "model/when/3..", "blocks_read"), 0);
}

static void test_a_constant_model_holds_its_value(void **state)
{
    (void)state;
    scratch_set(scratch.series, "model.temp", "constant 0.5");
    append_minutes(scratch.series, 600, NULL, "1 2 1.5 7 7");
    assert_answer(scratch.series, "model/at/2024-03-05T10:02:59",
                  "time,temp,bound\n2024-03-05T10:02:59Z,1.5,0.5\n");
    assert_answer(scratch.series, "model/when/4",
                  "start,end\n2024-03-05T10:03:00Z,2024-03-05T10:03:00Z\n");
    assert_answer(scratch.series, "model/when/3-5", "start,end\n");
}

static void test_no_value_is_invented_across_an_outage(void **state)
{
    (void)state;
    scratch_set(scratch.series, "model.temp", "linear 0.05");
    append_minutes(scratch.series, 600, NULL, "1 1 1 1 1");
    assert_ok(archive_compact(scratch.archive, false));
    append_minutes(scratch.series, 720, NULL, "1 1 1 1 1");
    assert_answer(scratch.series, "model/grid/30m",
                  "time,temp\n2024-03-05T10:00:00Z,1\n2024-03-05T12:00:00Z,1\n");
    assert_answer(scratch.series, "model/when/0..2",
                  "start,end\n2024-03-05T10:00:00Z,2024-03-05T10:04:00Z\n"
                  "2024-03-05T12:00:00Z,2024-03-05T12:04:00Z\n");
}

static void test_each_key_has_a_model(void **state)
{
    (void)state;
    scratch_set(scratch.series, "key", "site");
    scratch_set(scratch.series, "model.temp", "linear 0.05");
    append_minutes(scratch.series, 600, "\"west, upper\"", "10 11 12");
    append_minutes(scratch.series, 600, "east", "4 2 0");
    assert_ok(archive_compact(scratch.archive, false));
    assert_answer(scratch.series, "model/at/2024-03-05T10:00:30",
                  "time,site,temp,bound\n2024-03-05T10:00:30Z,east,3,0.05\n"
                  "2024-03-05T10:00:30Z,\"west, upper\",10.5,0.05\n");
    assert_answer(scratch.series, "where/site:east/model/when/1..",
                  "start,end,site\n2024-03-05T10:00:00Z,2024-03-05T10:01:30Z,east\n");
}

static void test_what_a_model_cannot_answer_is_explained(void **state)
{
    struct series *series = *state;
    assert_path_refused(series, "model/segments", ENOENT, "model.FIELD = linear BOUND");
    append_text(series, "time,temp,rh\n2024-03-05,1,50\n2024-03-15,2,60\n");
    static const char *const paths[] = {"model/at/now", "model/grid/1h", "model/when/1",
                                        "model/segments"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        assert_path_refused(series, paths[i], ENOENT, "echo 'model.temp = linear 0.05' >> config");
    scratch_set(series, "model.temp", "linear 1");
    assert_answer(series, "model/at/2024-03-10", "time,temp,bound\n2024-03-10T00:00:00Z,1.5,1\n");
    assert_path_refused(series, "fields/rh/model/segments", ENOENT, "or use fields/temp/model/");
    assert_path_refused(series, "where/rh:50/model/segments", ENOENT, "can test no other");
    assert_path_refused(series, "where/1,or,2/model/segments", ENOENT, "one range");
    assert_path_refused(series, "model/grid/1ms", EFBIG, "100000000 lines");
}

static void test_real_readings_are_within_the_bound(void **state)
{
    (void)state;
    append_file(scratch.series, real_data_path("nab_ambient_temperature.csv"));
    scratch_set(scratch.series, "model.value", "linear 1");
    assert_ok(archive_compact(scratch.archive, false));
    char *rows = answer_text(scratch.series, "data.csv");
    char *grid = answer_text(scratch.series, "model/grid/1h"), *point = grid;
    size_t count = 0, stamp = strlen("\n" AT("00:00:00") ",");
    for (char *row = strchr(rows, '\n'); row[1]; row = strchr(row + 1, '\n'), count++) {
        point = memmem(point, strnlen(point, 1000), row, stamp);
        assert_non_null(point);
        assert_true(fabs(strtod(point + stamp, NULL) - strtod(row + stamp, NULL)) <= 1);
    }
    assert_int_equal(count, 7267);
    assert_true(answer_cost(scratch.series, "model/segments", "rows") < count / 4);
    /* The logger was off for most of this week. */
    assert_answer(scratch.series, "model/at/2013-09-13T00:00", "time,value,bound\n");
    free(rows);
    free(grid);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_each_query_of_an_open_and_of_a_stored_model),
        FIXTURE_TEST(test_a_constant_model_holds_its_value),
        FIXTURE_TEST(test_no_value_is_invented_across_an_outage),
        FIXTURE_TEST(test_each_key_has_a_model),
        FIXTURE_TEST(test_what_a_model_cannot_answer_is_explained),
        FIXTURE_TEST(test_real_readings_are_within_the_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
