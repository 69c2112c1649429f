/* Answers worked out by hand, and from real files. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/query/result.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

static void first_look(void **state)
{
    (void)state;
    append_file(scratch.series, real_data_path("nab_machine_temperature.csv"));
    for (int round = 0; round < 2; round++) {
        assert_answer(scratch.series, "agg/count", "22695\n");
        assert_answer(scratch.series, "agg/max@2014-01-01-2014-01-31", "105.59477079999999\n");
        assert_answer(
            scratch.series, "range/2-6.5",
            "time,value\n2013-12-16T17:15:00Z,6.440237831\n"
            "2013-12-16T17:20:00Z,4.117241297\n2013-12-16T17:25:00Z,2.0847212059999998\n");
        scratch_reopen(&scratch);
    }
}

static void an_empty_series_answers(void **state)
{
    assert_answer(*state, "data.csv", "time\n");
    assert_answer(*state, "agg/count", "0\n");
    assert_answer(*state, "agg/median", "\n");
    assert_answer(*state, "agg/count,sum", "count,sum\n0,\n");
    assert_answer(*state, "every/1h/agg/max", "time,max\n");
    assert_answer(*state, "when/5..", "start,end,rows\n");
    assert_answer(*state, "at/now.jsonl", "");
    assert_answer(*state, "every/1d/fill/0/agg/count,max@2024-02-28..2024-02-29",
                  "time,count,max\n2024-02-28T00:00:00Z,0,0\n2024-02-29T00:00:00Z,0,0\n");
}

static void formats_and_column_names(void **state)
{
    append_text(*state, "time,temp,count\n1700000000,1,2\n1700000001,2.5,2\n");
    assert_answer(*state, "agg/max", "2.5\n");
    assert_answer(*state, "agg/max.csv", "max\n2.5\n");
    assert_answer(*state, "agg/max:temp,p99.9.tsv", "max_temp\tp99.9\n2.5\t2.4985\n");
    assert_answer(*state, "agg/argmax,var.jsonl",
                  "{\"argmax\":\"2023-11-14T22:13:21Z\",\"var\":1.125}\n");
    assert_answer(*state, "agg/stddev@1700000000.json", "[\n{\"stddev\":null}\n]\n");
    assert_answer(*state, "by/count/agg/count", "by_count,count\n2,2\n");
}

static void append_hours(struct series *series, long long first, int count)
{
    struct buffer text = {0};
    for (int hour = 0; hour < count; hour++)
        buffer_printf(&text, "%lld,%d\n", first + hour * 3600, hour);
    append_text(series, text.data);
    buffer_release(&text);
}

static void days_follow_the_clocks(void **state)
{
    scratch_set(*state, "timezone", "America/New_York");
    append_hours(*state, 1709960400, 24 + 23 + 24);
    append_hours(*state, 1730520000, 24 + 25 + 24);
    assert_answer(*state, "every/1d/agg/count",
                  "time,count\n2024-03-09T00:00:00-05:00,24\n2024-03-10T00:00:00-05:00,23\n"
                  "2024-03-11T00:00:00-04:00,24\n2024-11-02T00:00:00-04:00,24\n"
                  "2024-11-03T00:00:00-04:00,25\n2024-11-04T00:00:00-05:00,24\n");
    assert_answer(*state, "every/1h/agg/first@2024-11-03T00:30..2024-11-03T02:00",
                  "time,first\n2024-11-03T01:00:00-04:00,25\n2024-11-03T01:00:00-05:00,26\n"
                  "2024-11-03T02:00:00-05:00,27\n");
    assert_answer(*state, "fill/previous/every/1mo/agg/count,max@2024-02..2024-04",
                  "time,count,max\n2024-02-01T00:00:00-05:00,0,\n2024-03-01T00:00:00-05:00,71,70\n"
                  "2024-04-01T00:00:00-04:00,0,70\n");
}

static void fill_keeps_each_key_apart(void **state)
{
    append_text(*state, "time,v,k\n10,1,2\n10,50,1\n30,,2\n40,7,2\n");
    assert_answer(*state, "by/k/fill/linear/every/10s/agg/count,mean:v",
                  "time,k,count,mean_v\n"
                  "1970-01-01T00:00:10Z,1,1,50\n1970-01-01T00:00:10Z,2,1,1\n"
                  "1970-01-01T00:00:20Z,1,0,\n1970-01-01T00:00:20Z,2,0,3\n"
                  "1970-01-01T00:00:30Z,1,0,\n1970-01-01T00:00:30Z,2,1,5\n"
                  "1970-01-01T00:00:40Z,1,0,\n1970-01-01T00:00:40Z,2,1,7\n");
    assert_path_refused(*state, "fill/0/every/1ns/agg/count", EFBIG, "100 million");
    assert_path_refused(*state, "fill/0/every/1s/agg/count@2000-01..2020-01", EFBIG, "100 million");
    assert_path_refused(*state, "by/k/fill/0/every/500ns/agg/count", EFBIG, "100 million");
}

static void a_small_spread_near_a_billion(void **state)
{
    enum { ROWS = 30000 };
    struct buffer text = {0};
    for (int i = 0; i < ROWS; i++)
        buffer_printf(&text, "%d,1000000000.0%d\n", 1700000000 + i, 1 + i % 2);
    append_text(*state, text.data);
    buffer_release(&text);
    for (int round = 0; round < 2; round++) {
        double exact = 0.005 * sqrt(ROWS / (ROWS - 1.0));
        assert_true(fabs(answer_number(*state, "agg/stddev") / exact - 1) < 1e-9);
        exact = 0.005 * sqrt(20000 / 19999.0);
        assert_true(fabs(answer_number(*state, "agg/stddev@1700000001..1700020000") / exact - 1) <
                    1e-9);
        scratch_seal(*state);
    }
}

static void integers_stay_exact(void **state)
{
    append_text(*state, "time,n\n1,9223372036854775807\n2,9223372036854775805\n"
                        "3,9223372036854775807\n4,9007199254740993\n5,-9007199254740992\n");
    for (int round = 0; round < 2; round++) {
        assert_answer(*state, "agg/sum", "27670116110564327420\n");
        assert_answer(*state, "agg/sum@4..5", "1\n");
        assert_answer(*state, "agg/median@1..2", "9223372036854775806\n");
        assert_answer(*state, "agg/p25,max", "p25,max\n9007199254740993,9223372036854775807\n");
        assert_answer(*state, "where/9007199254740992/agg/count", "0\n");
        assert_answer(*state, "by/n/agg/count@1..3",
                      "n,count\n9223372036854775805,1\n9223372036854775807,2\n");
        scratch_seal(*state);
    }
}

static void infinities_and_zeros(void **state)
{
    append_text(*state, "time,v\n1,-inf\n2,-0.0\n3,0\n4,1e-300\n5,inf\n");
    assert_answer(*state, "agg/p0,p10,median,p75,p100,sum,var",
                  "p0,p10,median,p75,p100,sum,var\n-inf,-inf,0,1e-300,inf,,\n");
    assert_answer(*state, "by/v/agg/count", "v,count\n-inf,1\n0,2\n1e-300,1\ninf,1\n");
    assert_answer(*state, "time/5.jsonl", "{\"time\":\"1970-01-01T00:00:05Z\",\"v\":1e999}\n");
}

static void the_ends_of_time(void **state)
{
    append_text(*state, "1677-09-21T00:12:43.145224192Z,1\n2262-04-11T23:47:16.854775807Z,2\n");
    assert_answer(*state, "at/9999", "time,value\n2262-04-11T23:47:16.854775807Z,2\n");
    assert_answer(*state, "at/2000", "time,value\n1677-09-21T00:12:43.145224192Z,1\n");
    assert_answer(*state, "at/1600", "time,value\n");
    assert_answer(*state, "every/1d/agg/sum@2000..", "time,sum\n2262-04-11T00:00:00Z,2\n");
    assert_answer(*state, "fill/0/every/100y/agg/sum@2100..",
                  "time,sum\n2070-01-01T00:00:00Z,0\n2170-01-01T00:00:00Z,2\n");
}

static void an_open_result_is_a_snapshot(void **state)
{
    append_text(*state, "time,v\n2,20\n");
    struct result *rows, *count;
    assert_ok(result_open(*state, "data.csv", &rows));
    assert_ok(result_open(*state, "agg/count", &count));
    append_text(*state, "time,v,w\n1,10,5\n");
    assert_ok(archive_compact(scratch.archive, true));
    char text[64] = "", number_text[8] = "";
    assert_true(result_read(rows, 0, text, sizeof text) > 0);
    assert_string_equal(text, "time,v\n1970-01-01T00:00:02Z,20\n");
    assert_int_equal(result_read(count, 0, number_text, sizeof number_text), 2);
    assert_string_equal(number_text, "1\n");
    assert_false(result_is_volatile(rows));
    result_close(rows);
    result_close(count);
    assert_ok(result_open(*state, "time/now-1h..", &rows));
    assert_true(result_is_volatile(rows));
    result_close(rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(first_look),
        FIXTURE_TEST(an_empty_series_answers),
        FIXTURE_TEST(formats_and_column_names),
        FIXTURE_TEST(days_follow_the_clocks),
        FIXTURE_TEST(fill_keeps_each_key_apart),
        FIXTURE_TEST(a_small_spread_near_a_billion),
        FIXTURE_TEST(integers_stay_exact),
        FIXTURE_TEST(infinities_and_zeros),
        FIXTURE_TEST(the_ends_of_time),
        FIXTURE_TEST(an_open_result_is_a_snapshot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
