/* when/, gaps/ and rolling/ under live/. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/live_reader.h"

/* A time so many minutes after START, as live/ prints it. */
#define AT(minutes) "2025-01-01T00:" #minutes ":00.000000000Z"

/* Sets the clock, and appends "SITE,TEMP" with that time. */
static void report(int minutes, const char *cells)
{
    char text[128];
    scratch_now = START + minutes * 60 * SECOND;
    snprintf(text, sizeof text, "time,site,temp\n2025-01-01T00:%02d:00Z,%s\n", minutes, cells);
    append_text(scratch.series, text);
}

static void a_run_raises_its_alarm_once_it_has_lasted(void **state)
{
    report(0, "a,9");
    report(10, "a,9");
    report(11, "b,9");
    follow("live/by/site/lasting/10m/when/temp:5..@..2025-01-01T00:50");
    assert_next("site,start,end,rows\na," AT(00) ",,2\n");
    report(12, "a,9");
    report(20, "b,9");
    assert_next("");
    report(21, "b,9");
    report(22, "a,0");
    assert_next("b," AT(11) ",,3\na," AT(00) "," AT(12) ",3\n");
    append_text(*state, "time,site,temp\n2025-01-01T00:15:00Z,b,0\n");
    assert_next("");
    assert_errors_hold(scratch.series, "2025-01-01T00:15:00Z came after a later one");
    report(23, "a,9");
    report(33, "a,9");
    report(34, "a,0");
    assert_next("a," AT(23) ",,2\na," AT(23) "," AT(33) ",2\n");
    wait_for_lines();
    assert_last("b," AT(11) "," AT(21) ",3\n");
}

static void a_row_from_the_future_silences_no_alarm(void **state)
{
    follow("live/when/5...jsonl");
    assert_next("");
    append_text(*state, "time,temp\n2099-01-01T00:00:00Z,0\n");
    assert_next("");
    report(1, "a,9");
    assert_next("{\"start\":\"" AT(01) "\",\"end\":null,\"rows\":1}\n");
}

static void a_silent_sensor_raises_its_alarm_by_the_clock(void **state)
{
    (void)state;
    report(0, "dead,1");
    report(8, "a,1");
    report(9, "b,1");
    follow("live/by/site/gaps/5m@now..2025-01-01T00:30");
    assert_next("site,start,end,seconds\ndead," AT(00) ",,540\n");
    report(12, "b,1");
    assert_next("");
    wait_for_lines();
    assert_next("a," AT(08) ",,300.250000001\n");
    report(15, "a,1");
    assert_next("a," AT(08) "," AT(15) ",420\n");
    report(18, "b,1"); /* the reader had not looked meanwhile */
    assert_next("b," AT(12) ",,300\nb," AT(12) "," AT(18) ",360\n");
    scratch_now = START + 25 * 60 * SECOND;
    assert_next("a," AT(15) ",,600\nb," AT(18) ",,420\n");
    wait_for_lines();
    assert_true(strstr(drain(), "dead," AT(00) "," AT(30) ",1800\n") && has_ended);
    assert_non_null(strstr(got.data, "a," AT(15) "," AT(30) ",900\n"));
}

static void a_logger_whose_clock_lags_is_not_silent(void **state)
{
    (void)state;
    follow("live/gaps/5m@now..");
    assert_next("start,end,seconds\n");
    for (int minutes = 0; minutes < 20; minutes += 4) {
        report(minutes, "a,1");
        scratch_now += 3600 * SECOND;
        assert_next("");
    }
    wait_for_lines();
    assert_next(AT(16) ",,300.250000001\n");
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Drops alarms and fractions of seconds, and sorts the lines. */
static char **whole_lines(char *text, size_t *count)
{
    char **lines = calloc(strlen(text) + 1, sizeof *lines), *line;
    assert_non_null(lines);
    for (*count = 0; (line = strsep(&text, "\n"));) {
        for (char *fraction; (fraction = strstr(line, ".000000000Z"));)
            memmove(fraction, fraction + 10, strlen(fraction + 10) + 1);
        if (!strstr(line, "Z,,"))
            lines[(*count)++] = line;
    }
    qsort(lines, *count, sizeof *lines, compare_texts);
    return lines;
}

static void rows_in_order_give_the_lines_of_the_query_without_live(void **state)
{
    static const char *const PATHS[] = {
        "live/by/sensor/lasting/4s/when/value:..70@..2025-01-02",
        "live/where/not,sensor:s0/when/value:50..@2025-01-01T00:05..2025-01-02",
        "live/by/sensor/gaps/9s@2025-01-01T00:05..2025-01-02",
        "live/by/sensor/rolling/2m/agg/count,sum,median@2025-01-01T00:05..2025-01-02",
        "live/by/sensor,time.minute/rolling/2m/agg/count,max@..2025-01-02",
        "live/by/time.minute,sensor/when/value:..70@..2025-01-02",
    };
    for (uint64_t seed = 0; seed < test_rounds(COUNT_OF(PATHS)); seed++) {
        struct random random = {seed};
        const char *path = PATHS[seed % COUNT_OF(PATHS)];
        int64_t time = START, opens_at = random_between(&random, 1, 12);
        scratch_now = time;
        for (int batch = 0; batch < 20; batch++) {
            struct plain_row rows[80];
            size_t count = (size_t)random_between(&random, 1, COUNT_OF(rows));
            for (size_t i = 0; i < count; i++)
                rows[i] = (struct plain_row){time += random_between(&random, 0, 3) * SECOND,
                                             .value = (double)random_between(&random, 0, 99),
                                             (int)random_between(&random, 0, 2)};
            scratch_now = time;
            assert_ok(plain_append(*state, &appended, rows, count));
            if (batch == opens_at)
                follow(path);
            if (batch >= opens_at && random_chance(&random, 0.5))
                drain();
        }
        scratch_now += 3 * 86400 * SECOND;
        char *expected = answer_text(*state, path + strlen("live/"));
        size_t count, expected_count;
        char **lines = whole_lines(drain(), &count),
             **wanted = whole_lines(expected, &expected_count);
        assert_true(has_ended && count > 20);
        assert_int_equal(count, expected_count);
        for (size_t i = 0; i < count; i++)
            assert_string_equal(lines[i], wanted[i]);
        free(lines);
        free(wanted);
        free(expected);
        assert_ok(series_delete(*state, SPAN_ALL, NULL, "all"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LIVE_TEST(a_run_raises_its_alarm_once_it_has_lasted),
        LIVE_TEST(a_row_from_the_future_silences_no_alarm),
        LIVE_TEST(a_silent_sensor_raises_its_alarm_by_the_clock),
        LIVE_TEST(a_logger_whose_clock_lags_is_not_silent),
        LIVE_TEST(rows_in_order_give_the_lines_of_the_query_without_live),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
