/* every/ under live/: when buckets close, how they are filled, and sampled/. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/load.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/live_reader.h"

static void the_clock_closes_buckets(void **state)
{
    (void)state;
    append_text(scratch.series, "1\n");
    follow("live/every/1m/agg/count,sum");
    assert_next("time,count,sum\n");
    scratch_now += 59 * SECOND;
    append_text(scratch.series, "2\n");
    assert_next("");
    scratch_now += SECOND;
    assert_next("");
    append_text(scratch.series, "2025-01-01T00:00:59.9Z,4\n8\n");
    wait_for_lines();
    assert_true(scratch_now < START + 61 * SECOND);
    assert_next("2025-01-01T00:00:00Z,3,7\n");
    wait_for_lines();
    assert_next("2025-01-01T00:01:00Z,1,8\n");
}

static void a_held_value_gives_lines_through_silence(void **state)
{
    (void)state;
    append_text(scratch.series, "2024-12-31T23:57:30Z,10\n2024-12-31T23:59:30Z,20\n");
    append_text(scratch.series, "40\n");
    follow("live/every/1m/agg/integral,count");
    while (!strstr(drain(), "T00:01:00Z")) {
        assert_in_range(live_due(live), scratch_now + 1, START + 121 * SECOND);
        scratch_now = live_due(live);
    }
    char *lines = strdup(drain());
    assert_non_null(strstr(lines, "2024-12-31T23:58:00Z,600,0\n"));
    assert_non_null(strstr(lines, "2025-01-01T00:01:00Z,2400,0\n"));
    append_text(scratch.series, "50\n");
    assert_answer(scratch.series, "every/1m/agg/integral,count@..2025-01-01T00:01:59.999999999",
                  lines);
    free(lines);
}

static void a_line_waits_for_the_value_that_settles_it(void **state)
{
    (void)state;
    append_text(scratch.series, "10,100\n50,0\n");
    follow("live/every/1m/agg/increase");
    assert_next("time,increase\n");
    scratch_now += 20 * SECOND;
    assert_next("");
    scratch_now += SECOND;
    assert_next("");
    append_text(scratch.series, "70,130\n");
    wait_for_lines();
    assert_next("1970-01-01T00:00:00Z,0\n");
    wait_for_lines();
    assert_next("1970-01-01T00:01:00Z,30\n");

    scratch_set(scratch.series, "between", "linear");
    scratch_set(scratch.series, "max_gap", "5m");
    append_text(scratch.series, "130,190\n");
    follow("live/every/1m/agg/delta@60..");
    assert_next("time,delta\n1970-01-01T00:01:00Z,115\n");
    int64_t start = scratch_now;
    buffer_clear(&got);
    while (!*drain()) {
        assert_in_range(live_due(live), scratch_now + 1, start + 301 * SECOND);
        scratch_now = live_due(live);
    }
    assert_true(scratch_now > start + 300 * SECOND);
    assert_string_equal(got.data, "1970-01-01T00:02:00Z,10\n");
}

static void replayed_sensors_give_the_lines_of_the_query_without_live(void **state)
{
    (void)state;
    static const char PATH[] = "every/1m/by/sensor/agg/integral,delta,increase,rate,changes";
    struct random random = {3};
    char text[128];
    scratch_set(scratch.series, "key", "sensor");
    append_text(scratch.series, "time,sensor,value\n0,s0,5\n0,s1,5\n");
    for (int round = 0, time = 0; round < 2; round++) {
        scratch_set(scratch.series, "between", round ? "linear" : NULL);
        snprintf(text, sizeof text, "live/%s", PATH);
        follow(text);
        for (int i = 0; i < 100; i++) {
            time += (int)random_between(&random, 1, 50);
            snprintf(text, sizeof text, "time,sensor,value\n%d,s%d,%d\n", time, i % 2,
                     random_chance(&random, 0.2) ? 0 : time);
            append_text(scratch.series, text);
            drain();
            scratch_now += SECOND / 2;
            drain();
        }
        snprintf(text, sizeof text, "%s@..%d.999999999", PATH, time / 60 * 60 - 301);
        char *whole = answer_text(scratch.series, text);
        assert_true(strlen(whole) > 2000 && strlen(whole) < got.size);
        got.data[strlen(whole)] = '\0';
        assert_string_equal(got.data, whole);
        free(whole);
    }
}

static void fill_holds_a_value_from_before_the_span(void **state)
{
    (void)state;
    append_text(scratch.series, "2024-06-01T00:00:00Z,7\n");
    follow("live/fill/hold/every/1m/agg/max,count@now..");
    assert_next("time,max,count\n");
    wait_for_lines();
    assert_next("2025-01-01T00:00:00Z,7,0\n");
    append_text(scratch.series, "9\n8\n");
    wait_for_lines();
    assert_next("2025-01-01T00:01:00Z,9,2\n");
    wait_for_lines();
    assert_next("2025-01-01T00:02:00Z,8,0\n");
}

static void replayed_rows_close_buckets_by_their_own_times(void **state)
{
    (void)state;
    append_text(scratch.series, "2014-01-01T00:10:00Z,1\n2014-01-01T01:10:00Z,2\n");
    follow("live/every/1h/agg/sum");
    assert_next("time,sum\n2014-01-01T00:00:00Z,1\n");
    scratch_now += 60 * SECOND;
    append_text(scratch.series, "2014-01-01T01:20:00Z,3\n");
    assert_next("");
    append_text(scratch.series, "2014-01-01T05:59:00Z,4\n");
    wait_for_lines();
    assert_next("2014-01-01T01:00:00Z,5\n");
    wait_for_lines();
    assert_in_range(scratch_now - START, 120 * SECOND, 121 * SECOND);
    assert_next("2014-01-01T05:00:00Z,4\n");
}

static void a_row_too_late_for_its_bucket_is_noted(void **state)
{
    (void)state;
    append_text(scratch.series, "10,1\n70,2\n");
    follow("live/every/1m/agg/sum");
    assert_next("time,sum\n1970-01-01T00:00:00Z,1\n");
    append_text(scratch.series, "20,4\n");
    assert_next("");
    assert_errors_hold(scratch.series, "1970-01-01T00:00:20Z came after its bucket had closed");
}

static void a_glitch_in_the_far_future_closes_nothing(void **state)
{
    (void)state;
    append_text(scratch.series, "1\n2099-01-01T00:00:00Z,100\n");
    follow("live/every/1m/agg/sum");
    assert_next("time,sum\n");
    append_text(scratch.series, "2\n");
    wait_for_lines();
    assert_next("2025-01-01T00:00:00Z,3\n");
}

static void fill_goes_on_through_silence(void **state)
{
    (void)state;
    append_text(scratch.series, "time,value,key\n2025-01-01T00:00:00Z,7,a\n");
    follow("live/by/key/fill/previous/every/1m/agg/count,max");
    assert_next("time,key,count,max\n");
    wait_for_lines();
    assert_next("2025-01-01T00:00:00Z,a,1,7\n");
    append_text(scratch.series, "time,value,key\n2025-01-01T00:01:00Z,9,b\n");
    wait_for_lines();
    assert_next("2025-01-01T00:01:00Z,a,0,7\n2025-01-01T00:01:00Z,b,1,9\n");
    wait_for_lines();
    assert_next("2025-01-01T00:02:00Z,a,0,7\n2025-01-01T00:02:00Z,b,0,9\n");
    assert_path_refused(scratch.series, "live/fill/linear/every/1m/agg/max", ENOENT, "previous");
}

static void append_hour(int hour, int first_minute, int end_minute)
{
    static struct plain_row rows[6000];
    size_t count = 0;
    for (int i = first_minute * 100; i < end_minute * 100; i++)
        rows[count++] =
            (struct plain_row){START + hour * 3600 * SECOND + i * 6 * SECOND / 10, .value = i};
    assert_ok(plain_append(scratch.series, &appended, rows, count));
}

/* Reads "TIME,NAME,ESTIMATE,LOW,HIGH", and gives the width of the interval, or NaN with none. */
static double take_estimate(char **text, double truth, double tolerance)
{
    char *line = strsep(text, "\n");
    double estimate, low = NAN, high = NAN;
    assert_true(sscanf(line, "%*[^,],%*[^,],%lf,%lf,%lf", &estimate, &low, &high) >= 1);
    if (fabs(estimate - truth) > tolerance * truth)
        fail_msg("%s is not about %g", line, truth);
    return high - low;
}

static void a_sampled_aggregate_thins_only_its_history(void **state)
{
    enum { OTHER_QUERIES = 4 };
    static const struct {
        const char *path;
        double truth;
        bool has_one_rate;
    } CASES[] = {{"live/sampled/auto/every/1h/agg/count", 6000, false},
                 {"live/sampled/10%/every/1h/agg/mean", 2999.5, false},
                 {"live/sampled/auto/every/1h/agg/median", 2999.5, true},
                 {"live/sampled/1000/every/1h/agg/median", 2999.5, true}};
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        append_hour(0, 0, 60);
        append_hour(1, 0, 30);
        for (int k = 0; k < OTHER_QUERIES; k++)
            load_query_begin();
        follow(CASES[i].path);
        append_hour(1, 30, 60);
        append_hour(2, 0, 60);
        append_hour(3, 0, 1);
        char *text = drain();
        for (int k = 0; k < OTHER_QUERIES; k++)
            load_query_end();
        assert_string_equal(strsep(&text, "\n"), "time,name,estimate,low,high");
        assert_true(take_estimate(&text, CASES[i].truth, 0.2) > 0);
        assert_int_equal(take_estimate(&text, CASES[i].truth, 0.1) == 0, CASES[i].has_one_rate);
        assert_true(take_estimate(&text, CASES[i].truth, 0) == 0);
        assert_string_equal(text, "");
        assert_ok(series_delete(*state, SPAN_ALL, NULL, "all"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LIVE_TEST(the_clock_closes_buckets),
        LIVE_TEST(a_held_value_gives_lines_through_silence),
        LIVE_TEST(a_line_waits_for_the_value_that_settles_it),
        LIVE_TEST(replayed_sensors_give_the_lines_of_the_query_without_live),
        LIVE_TEST(fill_holds_a_value_from_before_the_span),
        LIVE_TEST(replayed_rows_close_buckets_by_their_own_times),
        LIVE_TEST(a_row_too_late_for_its_bucket_is_noted),
        LIVE_TEST(a_glitch_in_the_far_future_closes_nothing),
        LIVE_TEST(fill_goes_on_through_silence),
        LIVE_TEST(a_sampled_aggregate_thins_only_its_history),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
