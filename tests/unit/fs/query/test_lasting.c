/* The aggregates over time: their rules by example, and what they read. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/files/delete.h"
#include "fs/query/lasting/tracks.h"
#include "fs/query/result.h"
#include "store/base/failure.h"
#include "store/read/view_state.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define HOUR (3600 * NANOS_PER_SECOND)

static void expect(const char *path, const char *answer)
{
    assert_answer(scratch.series, path, answer);
}

static void expect_refusal(const char *path, const char *words)
{
    assert_path_refused(scratch.series, path, ENOENT, words);
}

static void configure(const char *text)
{
    assert_ok(config_write(scratch.series, text, strlen(text)));
}

/* One value an hour, from the start of 2024-12-31. */
static void append_hourly(const char *values)
{
    struct buffer text = {0};
    buffer_printf(&text, "time,value\n");
    for (int hour = 0; *values; hour++) {
        size_t length = strcspn(values, " ");
        buffer_printf(&text, "%d,%.*s\n", 1735603200 + 3600 * hour, (int)length, values);
        values += length + (values[length] != 0);
    }
    append_text(scratch.series, text.data);
    buffer_release(&text);
}

static const char HEATER[] = "time,value\n2024-03-05T00:00:00Z,0\n2024-03-05T01:00:00Z,100\n"
                             "2024-03-05T23:00:00Z,0\n2024-03-06T00:00:00Z,0\n";

static void a_value_lasts_until_the_next(void **state)
{
    (void)state;
    append_text(scratch.series, HEATER);
    expect("agg/twmean,integral_h@2024-03-05", "twmean,integral_h\n91.66666666666667,2200\n");
    expect("where/value:100/agg/duration", "79200\n");
    expect("agg/duration,integral@2024-03-05T10:00..2024-03-05T11:00",
           "duration,integral\n3600,360000\n");
    expect("every/12h/agg/count,integral_h,delta,changes",
           "time,count,integral_h,delta,changes\n2024-03-05T00:00:00Z,2,1100,100,1\n"
           "2024-03-05T12:00:00Z,1,1100,-100,1\n2024-03-06T00:00:00Z,1,0,0,0\n");
    expect("every/1h/agg/mean,twmean@2024-03-05T05:00..2024-03-05T07:00",
           "time,mean,twmean\n2024-03-05T05:00:00Z,,100\n2024-03-05T06:00:00Z,,100\n");
    expect("agg/duration,integral,delta,changes@2023", "duration,integral,delta,changes\n0,,,0\n");
    configure("max_gap = 2h\n");
    expect("agg/duration,integral_h,delta", "duration,integral_h,delta\n21600,200,0\n");
    configure("between = linear\n");
    expect("agg/duration,integral_h,delta", "duration,integral_h,delta\n7200,50,100\n");
    configure("max_gap = none\n");
    expect("agg/integral_h,delta@..2024-03-05T12:00", "integral_h,delta\n875,50\n");
    configure("between.value = hold\n");
    expect("agg/integral_h", "2200\n");
}

static void a_last_value_lasts_no_longer_than_until_now(void **state)
{
    (void)state;
    append_text(scratch.series, "time,value\n2024-12-31T23:00:00Z,5\n");
    expect("agg/duration,twmean", "duration,twmean\n0,\n");
    configure("max_gap = 3h\n");
    expect("agg/duration", "3600\n");
    scratch_now += HOUR;
    expect("agg/duration", "7200\n");
    scratch_now += 5 * HOUR;
    expect("agg/duration,twmean", "duration,twmean\n10800,5\n");
    struct result *result;
    assert_ok(result_open(scratch.series, "agg/duration", &result));
    assert_true(result_is_volatile(result));
    result_close(result);
}

static void a_counter_is_reset_and_glitches(void **state)
{
    (void)state;
    append_hourly("100 105 0 106 110 2 5");
    expect("agg/increase,delta,changes,distinct", "increase,delta,changes,distinct\n15,-95,6,7\n");
    expect("every/2h/agg/increase,rate",
           "time,increase,rate\n2024-12-31T00:00:00Z,5,0.0006944444444444445\n"
           "2024-12-31T02:00:00Z,5,0.0006944444444444445\n"
           "2024-12-31T04:00:00Z,5,0.0006944444444444445\n2024-12-31T06:00:00Z,0,\n");
    configure("between = linear\n");
    expect("agg/increase@2024-12-31T01:00..2024-12-31T02:00", "0.5\n");
}

static void a_slight_fall_is_no_reset(void **state)
{
    (void)state;
    append_hourly("80 70 60 -8 -8");
    expect("every/1h/agg/increase@..2024-12-31T02:00",
           "time,increase\n2024-12-31T00:00:00Z,-10\n2024-12-31T01:00:00Z,60\n"
           "2024-12-31T02:00:00Z,0\n");
    expect("agg/increase@2024-12-31T03:00..", "0\n");
}

static void steps_are_measured_as_written(void **state)
{
    (void)state;
    append_hourly("12345.678 12345.701 12353.8 0.1 0.3 0.7 12345.678");
    for (int round = 0; round < 2; round++, scratch_seal(scratch.series)) {
        expect("agg/increase@..2024-12-31T01:00", "0.023\n");
        expect("agg/increase@..2024-12-31T05:00", "8.822\n");
        expect("agg/delta,increase", "delta,increase\n0,12353.8\n");
    }
}

static void large_and_infinite_values(void **state)
{
    (void)state;
    append_hourly("9007199254740993 9007199254740994 9007199254740997 9007199254741001 "
                  "9007199254741002 9007199254741004 inf 1 2 3 4");
    for (int round = 0; round < 2; round++, scratch_seal(scratch.series)) {
        expect("agg/increase,delta,changes@..2024-12-31T05:00",
               "increase,delta,changes\n11,11,5\n");
        expect("agg/integral,duration,delta", "integral,duration,delta\ninf,36000,\n");
        expect("agg/integral_h@2024-12-31T07:00..", "6\n");
    }
}

static void angles_go_round(void **state)
{
    (void)state;
    append_hourly("355 5 15 350 10 370 190 -90");
    expect("agg/circmean@..2024-12-31T02:00", "5\n");
    expect("agg/circmean@2024-12-31T03:00..2024-12-31T04:00", "0\n");
    expect("agg/circmean@2024-12-31T05:00..2024-12-31T06:00", "\n");
    expect("every/7h/agg/circmean,count@2024-12-31T07:00..",
           "time,circmean,count\n2024-12-31T06:00:00Z,270,1\n");
    expect("part/1-of-2/agg/distinct", "8\n");
}

static const char PUMPS[] = "time,pump,state,watts\n"
                            "2024-12-31T00:00:00Z,a,on,100\n2024-12-31T00:30:00Z,b,on,10\n"
                            "2024-12-31T01:00:00Z,a,off,0\n2024-12-31T02:30:00Z,b,on,20\n"
                            "2024-12-31T03:00:00Z,a,on,\n2024-12-31T04:00:00Z,a,off,50\n";

static void sensors_are_followed_apart(void **state)
{
    (void)state;
    append_text(scratch.series, PUMPS);
    expect_refusal("agg/integral", "'key = pump'");
    expect_refusal("by/pump/agg/changes:state", "'key = single'");
    expect("agg/distinct:pump,distinct:state", "distinct_pump,distinct_state\n2,2\n");
    configure("key = pump\n");
    expect("agg/integral_h,duration", "integral_h,duration\n120,21600\n");
    expect("by/pump/agg/integral_h,changes:state,max",
           "pump,integral_h,changes_state,max\na,100,3,100\nb,20,0,20\n");
    expect("by/state/agg/duration:state", "state,duration_state\noff,7200\non,14400\n");
    expect("where/pump:a,state:on/agg/duration:state,duration:watts",
           "duration_state,duration_watts\n7200,3600\n");
    expect("where/time.hour:1/by/pump/agg/integral_h", "pump,integral_h\na,0\nb,10\n");
    configure("key = single\n");
    expect("agg/integral_h", "85\n");
}

static void two_texts_that_share_a_bit_still_vary(void **state)
{
    (void)state;
    char text[80], other[16] = "a";
    for (int i = 0; i == 0 || text_bit(other, strlen(other)) != text_bit("a", 1); i++)
        snprintf(other, sizeof other, "b%d", i);
    append_text(scratch.series, "time,site,value\n1,a,1\n2,a,1\n3,a,1\n");
    expect("agg/integral", "2\n");
    snprintf(text, sizeof text, "time,site,value\n4,%s,1\n5,a,1\n6,a,1\n7,a,1\n", other);
    append_text(scratch.series, text);
    for (int round = 0; round < 2; round++, scratch_seal(scratch.series))
        expect_refusal("agg/integral", "'site' varies");
}

static void what_has_no_meaning_is_refused(void **state)
{
    (void)state;
    expect("agg/duration,integral,distinct", "duration,integral,distinct\n0,,0\n");
    append_text(scratch.series, PUMPS);
    configure("key = pump\n");
    expect_refusal("part/1-of-2/agg/integral", "by @SPAN");
    expect_refusal("sampled/10%/agg/increase", "needs every row");
    expect_refusal("sampled/10%/agg/distinct", "needs every row");
    expect_refusal("agg/integral:state", "holds text");
    expect_refusal("where/time.hour:1,or,state:on/agg/duration", "Ask for each apart");
    static const char *const BAD[] = {"between = step\n",         "between.state = linear\n",
                                      "between.nothing = hold\n", "max_gap = 0s\n",
                                      "max_gap = soon\n",         "between.watts = cubic\n"};
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_int_equal(config_write(scratch.series, BAD[i], strlen(BAD[i])), -EINVAL);
}

static void fields_may_have_the_names_of_aggregates(void **state)
{
    (void)state;
    append_text(scratch.series, "time,rate,duration\n0,1,7\n10,6,7\n");
    expect("agg/max:rate,rate:rate,duration:duration",
           "max_rate,rate_rate,duration_duration\n6,0.5,10\n");
    expect("by/duration/agg/count", "duration,count\n7,2\n");
    expect("by/duration/agg/duration", "by_duration,duration\n7,10\n");
}

static void empty_buckets_hold_the_last_value(void **state)
{
    (void)state;
    append_text(scratch.series, PUMPS);
    configure("key = pump\n");
    expect("fill/hold/every/1h/by/pump/agg/count,mean,stddev,last:state,argmax"
           "@2024-12-31T01:00..2024-12-31T02:59",
           "time,pump,count,mean,stddev,last_state,argmax\n"
           "2024-12-31T01:00:00Z,a,1,0,,off,2024-12-31T01:00:00Z\n"
           "2024-12-31T01:00:00Z,b,0,10,,on,2024-12-31T00:30:00Z\n"
           "2024-12-31T02:00:00Z,a,0,0,,off,2024-12-31T01:00:00Z\n"
           "2024-12-31T02:00:00Z,b,1,20,,on,2024-12-31T02:30:00Z\n");
    expect("fill/hold/every/1d/by/pump/agg/p90,twmean,integral_h,increase,duration@2025-01-02",
           "time,pump,p90,twmean,integral_h,increase,duration\n"
           "2025-01-02T00:00:00Z,a,50,50,1200,0,0\n2025-01-02T00:00:00Z,b,20,20,480,0,0\n");
    expect("fill/hold/every/1d/agg/min@2024-12-30..2025-01-01",
           "time,min\n2024-12-30T00:00:00Z,\n2024-12-31T00:00:00Z,0\n2025-01-01T00:00:00Z,50\n");
    expect("fill/0/every/1d/agg/integral_h@2024-12-30..2024-12-31",
           "time,integral_h\n2024-12-30T00:00:00Z,0\n2024-12-31T00:00:00Z,120\n");
}

static void holding_invents_no_energy(void **state)
{
    (void)state;
    append_text(scratch.series, PUMPS);
    configure("key = pump\n");
    expect(
        "fill/hold/every/1h/where/pump:a,state:on/agg/integral_h,max@2024-12-31T00..2024-12-31T01",
        "time,integral_h,max\n2024-12-31T00:00:00Z,100,100\n2024-12-31T01:00:00Z,,100\n");
    static const char *const UNKNOWN[] = {"", "where/pump:a,time.hour:0..5/"};
    for (size_t i = 0; i < COUNT_OF(UNKNOWN); i++) {
        char path[100];
        snprintf(path, sizeof path, "%sfill/hold/every/1d/agg/integral,max@2025-01-02", UNKNOWN[i]);
        expect(path, "time,integral,max\n2025-01-02T00:00:00Z,,50\n");
    }
}

static void buckets_are_not_made_without_end(void **state)
{
    (void)state;
    append_text(scratch.series, PUMPS);
    append_text(scratch.series, "time,pump,watts\n1735603200.000001,c,1\n1735603200.000002,c,1\n");
    configure("key = pump\n");
    assert_path_refused(scratch.series, "every/1us/agg/integral", EFBIG, "100 million");
    expect("every/1us/where/pump:c/agg/duration",
           "time,duration\n2024-12-31T00:00:00.000001Z,0.000001\n2024-12-31T00:00:00.000002Z,0\n");
    configure("max_gap = 1us\n");
    expect("every/1us/where/pump:b/agg/changes",
           "time,changes\n2024-12-31T00:30:00.000000Z,0\n2024-12-31T02:30:00.000000Z,1\n");
}

/* ---- Stored courses ---- */

enum { LONG_ROWS = 20 * BLOCK_ROWS + 100, FIRST_SECOND = 1700000000 };

/* A meter that gains 1 each second, with `sensors` rows at each time. */
static void append_meter(int64_t first, int64_t rows, int sensors)
{
    struct plain_row *batch = calloc((size_t)rows, sizeof *batch);
    for (int64_t i = 0; i < rows; i++) {
        int64_t second = (first + i) / sensors;
        batch[i] = (struct plain_row){(FIRST_SECOND + second) * NANOS_PER_SECOND,
                                      .value = (double)second, (int)((first + i) % sensors)};
    }
    for (int64_t done = 0; done < rows; done += BLOCK_ROWS)
        assert_ok(plain_append(scratch.series, &appended, batch + done,
                               (size_t)(rows - done < BLOCK_ROWS ? rows - done : BLOCK_ROWS)));
    free(batch);
}

static size_t course_files(void)
{
    struct view *view;
    size_t count = 0;
    assert_ok(series_view(scratch.series, &view));
    for (size_t i = 0; i < view->manifest->derived_count; i++)
        count += view->manifest->derived[i].kind == DERIVED_COURSES;
    view_release(view);
    return count;
}

static void expect_few_blocks(const char *before, int64_t seconds, uint64_t most)
{
    struct random random = {7};
    for (int i = 0; i < 20; i++) {
        long long first = random_between(&random, 0, seconds - 1);
        long long last = i % 4 ? random_between(&random, first, seconds - 1) : seconds - 1;
        if (i % 5 == 0)
            first -= first % BLOCK_ROWS;
        char path[160], answer[160];
        snprintf(path, sizeof path, "%sagg/duration,increase,integral,twmean@%lld..%lld", before,
                 FIRST_SECOND + first, FIRST_SECOND + last);
        snprintf(answer, sizeof answer, "duration,increase,integral,twmean\n%lld,%lld,%lld,",
                 last - first, last - first, (last - first) * (first + last - 1) / 2);
        assert_in_range(answer_cost(scratch.series, path, "blocks_read"), 0, most);
        char *text = answer_text(scratch.series, path);
        assert_memory_equal(text, answer, strlen(answer));
        free(text);
    }
}

static void any_span_decodes_at_most_four_blocks(void **state)
{
    (void)state;
    append_meter(0, LONG_ROWS / 2, 1);
    scratch_seal(scratch.series);
    append_meter(LONG_ROWS / 2, LONG_ROWS / 2, 1);
    scratch_seal(scratch.series);
    append_meter(LONG_ROWS, 500, 1);
    expect("agg/count", "164440\n");
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(course_files(), 0);

    /* With no key, the text field has to be looked at too. */
    expect("agg/increase@1700000000..1700000009", "9\n");
    expect_few_blocks("", LONG_ROWS + 500, 4);
    configure("between = linear\n");
    assert_in_range(answer_cost(scratch.series, "agg/integral", "blocks_read"), 0, 2);
    configure("between = hold\n");
    scratch_reopen(&scratch);
    expect_few_blocks("", LONG_ROWS + 500, 4);
}

static void one_of_several_sensors_decodes_as_few(void **state)
{
    (void)state;
    configure("key = sensor\n");
    append_meter(0, LONG_ROWS - LONG_ROWS % 3, 3);
    scratch_seal(scratch.series);
    expect("by/sensor/agg/increase", "sensor,increase\ns0,54645\ns1,54645\ns2,54645\n");
    assert_int_equal(answer_cost(scratch.series, "by/sensor/agg/increase", "blocks_read"), 0);
    expect_few_blocks("where/sensor:s1/", LONG_ROWS / 3, 4);
}

static void sensors_may_be_very_many(void **state)
{
    (void)state;
    configure("key = site,id\n");
    for (int round = 0, first = 0; round < 2; round++) {
        int sensors = round ? 66000 : 2500;
        struct buffer text = {0};
        buffer_printf(&text, "time,site,id,value\n");
        for (int i = 0; i < 2 * sensors; i++)
            buffer_printf(&text, "%d,%c,%d,%d\n", first + i / sensors * 10, 'a' + i % 2,
                          i % sensors / 2, first + i / sensors * 10);
        append_text(scratch.series, text.data);
        buffer_release(&text);
        scratch_seal(scratch.series);
        first += 20;
    }
    expect("by/site/agg/increase:value,rate:value,distinct:id",
           "site,increase_value,rate_value,distinct_id\na,355000,33000,33000\n"
           "b,355000,33000,33000\n");
    expect("where/site:b,id:1200/agg/duration:value@5..25", "20\n");
    expect("where/value:10/agg/duration:value@15..", "12500\n");
}

static void but_not_without_limit(void **state)
{
    (void)state;
    static char name[1 << 20];
    struct tracks tracks = {.lasting = &(struct lasting_plan){0}};
    int status = 0, count = 0;
    for (; !status && count < 300; count++) {
        memcpy(name, &count, sizeof count);
        status = tracks_add_neighbour(&tracks, (struct slice){name, sizeof name},
                                      (struct point){{0, count}, 0}, true);
    }
    assert_int_equal(status, -EFBIG);
    assert_non_null(strstr(failure_text(status), "where/"));
    assert_int_equal(count, 257);
    tracks_release(&tracks);
}

static void late_rows_and_deletions_spoil_only_their_blocks(void **state)
{
    (void)state;
    configure("key = single\n");
    append_meter(0, LONG_ROWS, 1);
    scratch_seal(scratch.series);
    expect("agg/changes", "163939\n");
    append_text(scratch.series, "time,value\n1700010000.5,0\n1700150000.5,0\n");
    assert_ok(path_delete(scratch.series, "time/1700070000..1700070009"));
    expect("agg/changes,increase", "changes,increase\n163931,163939\n");
    assert_in_range(answer_cost(scratch.series, "agg/increase", "blocks_read"), 3, 8);
}

static void stored_courses_follow_the_settings_and_new_rows(void **state)
{
    (void)state;
    configure("key = single\n");
    append_meter(0, 3 * BLOCK_ROWS, 1);
    scratch_seal(scratch.series);
    expect("agg/duration", "24575\n");
    assert_int_equal(course_files(), 1);
    append_meter(3 * BLOCK_ROWS, 2000, 1);
    scratch_seal(scratch.series);
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(course_files(), 2);

    configure("max_gap = 500ms\n");
    assert_ok(archive_maintain(scratch.archive));
    assert_int_equal(course_files(), 0);
    archive_close(scratch.archive);
    struct archive_options options = scratch_options();
    options.read_only = true;
    assert_ok(archive_open(scratch.path, &options, &scratch.archive));
    scratch.series = scratch_series(scratch.archive, "s");
    expect("agg/duration", "13288\n");
    assert_in_range(
        answer_cost(scratch.series, "agg/duration@1700010000..1700010100", "blocks_read"), 1, 3);
    assert_int_equal(course_files(), 0);
}

/* ---- Rollups ---- */

static void append_tens_of_minutes(int first, int count, int step)
{
    char line[80];
    for (int i = first; count--; i += step) {
        snprintf(line, sizeof line, "time,value\n%d,%d\n", 1735603200 + 600 * i, i);
        append_text(scratch.series, line);
    }
}

static void expire_all(void)
{
    struct series_counts counts;
    scratch_now += 48 * HOUR;
    assert_ok(archive_compact(scratch.archive, false));
    assert_ok(series_counts(scratch.series, &counts));
    assert_int_equal(counts.segments + counts.unsealed_rows, 0);
}

static void rollups_answer_exactly_or_not_at_all(void **state)
{
    (void)state;
    configure("rollup = 1h,1d\nlifetime = 1d\n");
    append_tens_of_minutes(0, 13, 1);
    expire_all();
    expect("every/1h/agg/increase,integral,changes",
           "time,increase,integral,changes\n2024-12-31T00:00:00Z,6,9000,5\n"
           "2024-12-31T01:00:00Z,6,30600,6\n2024-12-31T02:00:00Z,0,0,1\n");
    expect("agg/increase@2024-12-31T01:00..", "6\n");
    expect("raw/agg/increase", "\n");
    expect("fill/hold/every/1d/agg/max@2025-01-01", "time,max\n2025-01-01T00:00:00Z,12\n");
    expect_refusal("agg/increase@2024-12-31T00:30..", "Write @2024-12-31T00:00:00Z.. ");
    expect_refusal("every/30m/agg/increase", "only together");
    expect_refusal("where/value:3../agg/duration", "no field but the key");
    expect_refusal("agg/distinct", "no single rows");

    configure("between = linear\nmax_gap = 1h\n");
    expect("agg/integral", "43200\n");
    configure("max_gap = 5m\n");
    expect_refusal("agg/integral", "another max_gap");
    configure("max_gap = none\nfield.site = text\nkey = site\n");
    expect("agg/integral", "43200\n");
    configure("key = site,value\n");
    expect_refusal("agg/integral", "another key");
    configure("key = none\n");

    append_text(scratch.series, "time,value\n2024-12-31T00:55:00Z,5.5\n2025-01-03T00:00:00Z,20\n");
    expect("agg/increase,changes", "increase,changes\n20,14\n");
    append_text(scratch.series, "time,value\n2024-12-31T01:25:00Z,0\n");
    expect_refusal("agg/increase", "came among them later");
    expire_all();
    expect_refusal("agg/increase", "lacks their order");
    expect_refusal("agg/increase", "which end at 2025-01-03T00:00:00Z.");
    expect("agg/increase@2024-12-31T02:00..", "8\n");
}

/* Whether where/ chooses a row is lost with the row. */
static void an_expired_value_that_reaches_the_span_is_not_dropped(void **state)
{
    (void)state;
    configure("rollup = 1h\nlifetime = 1d\n");
    append_text(scratch.series, "time,on\n2024-12-31T00:00:00Z,1\n");
    expire_all();
    expect("where/on:1/agg/duration@2025-01-02", "0\n");
    append_text(scratch.series, "time,on\n2025-01-02T06:00:00Z,1\n2025-01-02T07:00:00Z,0\n");
    expect("agg/integral@2025-01-02", "25200\n");
    expect_refusal("where/on:1/agg/duration@2025-01-02", "span at 2025-01-02T06:00:00Z,");
    expect_refusal("by/on/agg/duration@2025-01-02", "reaches into the span");
    expect("where/on:1/agg/duration,delta@2025-01-02T06:00..", "duration,delta\n3600,-1\n");
    expect("raw/where/on:1/agg/duration@2025-01-02", "3600\n");
    configure("max_gap = 2h\n");
    expect("where/on:1/agg/duration@2025-01-02", "3600\n");
    expect_refusal("where/on:1/agg/delta@2025-01-02", "reaches into the span");
}

static void late_rows_expire_with_those_around_them(void **state)
{
    (void)state;
    configure("rollup = 1d\nlifetime = 1d\n");
    append_tens_of_minutes(0, 72, 2);
    scratch_seal(scratch.series);
    append_tens_of_minutes(1, 6, 2);
    scratch_seal(scratch.series);
    scratch_now += 3 * HOUR;
    assert_ok(archive_maintain(scratch.archive));
    expect("agg/changes,increase", "changes,increase\n77,142\n");
    expire_all();
    expect("agg/changes,increase", "changes,increase\n77,142\n");
}

static void they_wait_for_a_deletion_and_take_in_unsealed_rows(void **state)
{
    (void)state;
    configure("rollup = 1d\nlifetime = 1d\n");
    append_tens_of_minutes(0, 12, 3);
    scratch_seal(scratch.series);
    append_tens_of_minutes(1, 6, 3);
    scratch_seal(scratch.series);
    assert_ok(path_delete(scratch.series, "time/2024-12-31T05:30"));
    scratch_now += 7 * HOUR;
    assert_ok(archive_maintain(scratch.archive));
    expect("agg/changes,increase", "changes,increase\n16,30\n");
    assert_ok(archive_undelete(scratch.archive, newest_deletion(scratch.archive)));
    append_tens_of_minutes(2, 2, 3);
    assert_ok(archive_maintain(scratch.archive));
    struct series_counts counts;
    assert_ok(series_counts(scratch.series, &counts));
    assert_int_equal(counts.expired, 20);
    expect("agg/changes,increase", "changes,increase\n19,33\n");
}

/* A kilowatt, with no row through both of Paris' changes of the clock. */
static void shifted_days_and_hours_follow_summer_time(void **state)
{
    configure("timezone = Europe/Paris\n");
    append_text(*state, "time,kw\n2024-01-01T00:00:00Z,1\n2025-01-01T00:00:00Z,0\n");
    expect("every/1d+9h/agg/integral_h@2024-03-30T09:00..2024-04-01T08:59:59.999999999",
           "time,integral_h\n2024-03-30T09:00:00+01:00,23\n2024-03-31T09:00:00+02:00,24\n");
    expect("every/1d+9h/where/not,time.hour:7..21/agg/integral_h@2024-10-26..2024-10-27",
           "time,integral_h\n2024-10-25T09:00:00+02:00,7\n2024-10-26T09:00:00+02:00,10\n"
           "2024-10-27T09:00:00+01:00,2\n");
    expect("by/time.hour/where/time.hour:1..3/agg/integral_h@2024-03-31",
           "time.hour,integral_h\n1,1\n3,1\n");
    expect("by/time.hour/where/time.hour:1..3/agg/integral_h@2024-10-27",
           "time.hour,integral_h\n1,1\n2,2\n3,1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_value_lasts_until_the_next),
        FIXTURE_TEST(a_last_value_lasts_no_longer_than_until_now),
        FIXTURE_TEST(a_counter_is_reset_and_glitches),
        FIXTURE_TEST(a_slight_fall_is_no_reset),
        FIXTURE_TEST(steps_are_measured_as_written),
        FIXTURE_TEST(large_and_infinite_values),
        FIXTURE_TEST(angles_go_round),
        FIXTURE_TEST(sensors_are_followed_apart),
        FIXTURE_TEST(two_texts_that_share_a_bit_still_vary),
        FIXTURE_TEST(what_has_no_meaning_is_refused),
        FIXTURE_TEST(fields_may_have_the_names_of_aggregates),
        FIXTURE_TEST(empty_buckets_hold_the_last_value),
        FIXTURE_TEST(holding_invents_no_energy),
        FIXTURE_TEST(buckets_are_not_made_without_end),
        FIXTURE_TEST(any_span_decodes_at_most_four_blocks),
        FIXTURE_TEST(one_of_several_sensors_decodes_as_few),
        FIXTURE_TEST(shifted_days_and_hours_follow_summer_time),
        FIXTURE_TEST(sensors_may_be_very_many),
        cmocka_unit_test(but_not_without_limit),
        FIXTURE_TEST(late_rows_and_deletions_spoil_only_their_blocks),
        FIXTURE_TEST(stored_courses_follow_the_settings_and_new_rows),
        FIXTURE_TEST(rollups_answer_exactly_or_not_at_all),
        FIXTURE_TEST(an_expired_value_that_reaches_the_span_is_not_dropped),
        FIXTURE_TEST(late_rows_expire_with_those_around_them),
        FIXTURE_TEST(they_wait_for_a_deletion_and_take_in_unsealed_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
