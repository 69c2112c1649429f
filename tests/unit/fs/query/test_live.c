#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/input/ingest.h"
#include "fs/query/live.h"
#include "store/base/load.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define SECOND NANOS_PER_SECOND
#define START (INT64_C(1735689600) * SECOND) /* of 2025, where the clock stands at first */

static struct live *live;
static struct buffer got;
static bool has_ended;

static int tear_down(void **state)
{
    live_close(live);
    live = NULL;
    buffer_release(&got);
    return fixture_tear_down(state);
}

static void follow(const char *path)
{
    live_close(live);
    buffer_clear(&got);
    assert_ok(live_open(scratch.series, path, &live));
}

/* Adds up to `size` bytes to `got`, and returns whether there were any. */
static bool read_some(size_t size)
{
    const char *bytes;
    ssize_t count = live_peek(live, size, &bytes);
    if (count < 0 && count != -EAGAIN)
        fail_msg("%s", failure_text((int)count));
    has_ended = count == 0;
    if (count > 0) {
        buffer_put(&got, bytes, (size_t)count);
        live_skip(live, (size_t)count);
    }
    return count > 0;
}

/* Adds all that is ready to `got`, and returns that. */
static char *drain(void)
{
    while (read_some(100000))
        continue;
    buffer_printf(&got, "%s", "");
    return got.data;
}

#define assert_gives(expected, ends)                                                               \
    do {                                                                                           \
        buffer_clear(&got);                                                                        \
        assert_string_equal(drain(), expected);                                                    \
        assert_int_equal(has_ended, ends);                                                         \
    } while (0)
#define assert_next(expected) assert_gives(expected, false)
#define assert_last(expected) assert_gives(expected, true)

/* Moves the clock as a waiting reader would see it move, until there is something to read. */
static void wait_for_lines(void)
{
    const char *bytes;
    for (int wakes = 0; live_peek(live, 1, &bytes) == -EAGAIN; wakes++) {
        assert_true(wakes < 3 && live_due(live) > scratch_now && live_due(live) < INT64_MAX);
        scratch_now = live_due(live);
    }
}

/* Each row's value is its place in the list. */
static void append_numbered(struct random *random, int64_t *time)
{
    static struct plain_row rows[3000];
    size_t count = (size_t)random_between(random, 1, random_chance(random, 0.3) ? 3000 : 5);
    int64_t longest_step = random_between(random, 0, 2);
    for (size_t i = 0; i < count; i++) {
        *time += random_between(random, 0, longest_step) * SECOND;
        int64_t delay = random_chance(random, 0.02) ? random_between(random, 0, 5000) * SECOND : 0;
        rows[i] = (struct plain_row){*time - delay, .value = (double)(appended.count + i),
                                     (int)random_between(random, 0, 2)};
    }
    assert_ok(plain_append(scratch.series, &appended, rows, count));
}

static void assert_each_row_once(size_t history, bool (*is_wanted)(const struct plain_row *row))
{
    uint8_t *seen = calloc(appended.count + 1, 1);
    assert_non_null(seen);
    struct row_key last = {INT64_MIN, 0};
    bool is_history = true;
    for (const char *line = strchr(drain(), '\n'); line[1]; line = strchr(line + 1, '\n')) {
        size_t index = strtoul(strchr(line, ',') + 1, NULL, 10);
        assert_true(index < appended.count && !seen[index]++);
        struct row_key key = {appended.items[index].time, appended.items[index].arrival};
        if (index < history)
            assert_true(is_history && row_key_before(last, key));
        is_history = index < history;
        last = key;
    }
    for (size_t i = 0; i < appended.count; i++)
        assert_int_equal(seen[i], is_wanted(&appended.items[i]));
    free(seen);
}

static bool is_any(const struct plain_row *row)
{
    return row;
}

static bool is_recent_s1(const struct plain_row *row)
{
    return row->sensor == 1 && row->time >= START;
}

static bool is_in_tenth(const struct plain_row *row)
{
    return span_holds(sample_ranks(0.1), sample_rank((struct row_key){row->time, row->arrival}));
}

static void every_row_comes_once_whatever_happens_meanwhile(void **state)
{
    static const struct {
        const char *path;
        bool (*is_wanted)(const struct plain_row *row);
    } CASES[] = {
        {"live/data.csv", is_any},
        {"live/range/sensor:s1@now..", is_recent_s1},
        {"live/sample/10%", is_in_tenth},
    };
    for (uint64_t seed = 0; seed < test_rounds(18); seed++) {
        struct random random = {seed};
        int64_t time = START;
        for (int64_t left = random_between(&random, 1, 20); left > 0; left--)
            append_numbered(&random, &time);
        size_t history = appended.count;
        follow(CASES[seed % COUNT_OF(CASES)].path);
        for (int round = 0; round < 40; round++) {
            int64_t choice = random_between(&random, 0, 19);
            scratch_now += SECOND;
            if (choice == 0)
                assert_ok(archive_compact(scratch.archive, true));
            else if (choice == 1)
                scratch_seal(scratch.series);
            else if (choice < 8)
                append_numbered(&random, &time);
            else
                read_some((size_t)random_between(&random, 1, 60000));
        }
        assert_each_row_once(history, CASES[seed % COUNT_OF(CASES)].is_wanted);
        assert_false(has_ended);
        tear_down(state);
        fixture_set_up(state);
    }
}

static void a_span_that_is_over_reads_as_without_live(void **state)
{
    (void)state;
    struct random random = {1};
    int64_t time = START - 40000 * SECOND;
    while (appended.count < 9000)
        append_numbered(&random, &time);
    scratch_now += SECOND;
    static const char *const PATHS[] = {
        "time/2024",
        "time/2023",
        "fields/sensor/time/2024.json",
        "range/10..20@2024.tsv",
        "range/..-1@2024.json",
        "sample/100@2024.jsonl",
        "sample/age:10m@2024",
        "every/1s/agg/count,mean,median@2024",
        "every/1m/by/sensor/agg/summary@2024.json",
        "where/sensor:s0/fill/previous/every/5s/agg/max@2024-12-31",
        "fill/0/every/1s/agg/min@..2024-12-31T20:00",
    };
    for (size_t i = 0; i < COUNT_OF(PATHS); i++) {
        char path[128], *expected = answer_text(scratch.series, PATHS[i]);
        snprintf(path, sizeof path, "live/%s", PATHS[i]);
        follow(path);
        if (strcmp(drain(), expected) != 0 || !has_ended)
            fail_msg("%s gave\n%.400s\nand not\n%.400s", path, got.data, expected);
        free(expected);
    }
}

static void load_thins_only_history(void **state)
{
    (void)state;
    enum { OTHER_QUERIES = 20 };
    struct random random = {3};
    int64_t time = START;
    while (appended.count < 20000)
        append_numbered(&random, &time);
    size_t history = appended.count, old_rows = 0, new_rows = 0;
    for (int i = 0; i < OTHER_QUERIES; i++)
        load_query_begin();
    follow("live/fields/value/sample/auto");
    while (appended.count < history + 3000)
        append_numbered(&random, &time);
    assert_memory_equal(drain(), "time,value,weight\n", 18);
    for (int i = 0; i < OTHER_QUERIES; i++)
        load_query_end();
    for (char *line = strchr(got.data, '\n'); line[1];) {
        bool is_old = strtoul(strchr(line, ',') + 1, &line, 10) < history;
        assert_int_equal(strtol(line + 1, &line, 10), is_old ? 100 : 1);
        ++*(is_old ? &old_rows : &new_rows);
    }
    assert_in_range(old_rows, history / 200, history / 50);
    assert_int_equal(new_rows, appended.count - history);
}

static void ends_when_its_span_does(void **state)
{
    (void)state;
    append_text(scratch.series, "2024-01-01T00:00:00Z,1\n");
    follow("live/time/now..now+10s.json");
    assert_next("");
    scratch_now += 10 * SECOND;
    append_text(scratch.series, "2\n2025-01-01T00:00:11Z,3\n");
    buffer_clear(&got);
    assert_non_null(strstr(drain(), "{\"time\":\"2025-01-01T00:00:10.000000000Z\",\"value\":2}"));
    assert_false(has_ended);
    wait_for_lines();
    assert_true(scratch_now < START + 11 * SECOND);
    assert_last("\n]\n");
}

static void follows_a_series_from_empty_through_new_fields(void **state)
{
    (void)state;
    follow("live/range/100..");
    assert_next("");
    assert_int_equal(live_due(live), INT64_MAX);
    append_text(scratch.series, "time,a\n1,99\n2,100\n");
    assert_next("time,a\n1970-01-01T00:00:02.000000000Z,100\n");
    append_text(scratch.series, "time,b,a\n3,x,5\n");
    assert_next("");
    append_text(scratch.series, "time,b,a\n4,y,101\n");
    assert_next("time,a,b\n1970-01-01T00:00:04.000000000Z,101,y\n");
    assert_ok(archive_remove(scratch.archive, series_id(scratch.series)));
    assert_last("");
}

static void a_held_line_waits_until_it_is_final(void **state)
{
    (void)state;
    append_text(scratch.series, "1,1\n");
    struct ingest *ingest;
    assert_ok(ingest_open(scratch.series, "test", &ingest));
    assert_ok(ingest_write(ingest, "2,2", 3));
    assert_ok(ingest_flush(ingest));
    follow("live/range/2..");
    assert_next("time,value\n");
    append_text(scratch.series, "3,3\n");
    assert_next("1970-01-01T00:00:03.000000000Z,3\n");
    assert_ok(ingest_write(ingest, "5", 1));
    assert_ok(ingest_close(ingest, NULL));
    assert_next("1970-01-01T00:00:02.000000000Z,25\n");
}

static void an_interrupt_loses_nothing(void **state)
{
    (void)state;
    append_text(scratch.series, "1,1\n");
    follow("live/data.csv");
    const char *bytes;
    live_cancel(live, true);
    assert_int_equal(live_peek(live, 100, &bytes), -EINTR);
    live_cancel(live, false);
    assert_true(read_some(13));
    live_end(live);
    assert_last("70-01-01T00:00:01.000000000Z,1\n");
}

static void a_stalled_reader_holds_no_view_and_little_text(void **state)
{
    (void)state;
    struct random random = {2};
    int64_t time = START;
    while (appended.count < 20000)
        append_numbered(&random, &time);
    follow("live/data.csv");
    assert_true(read_some(10));
    assert_ok(series_delete(scratch.series, SPAN_ALL, NULL, "test"));
    drain();
    assert_in_range(got.size, 10, 40 << 10);
}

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

static void assert_noted(const char *words)
{
    struct buffer notes = {0};
    assert_ok(series_notes(scratch.series, &notes));
    buffer_put_u8(&notes, '\0');
    assert_non_null(strstr(notes.data, words));
    buffer_release(&notes);
}

static void a_row_too_late_for_its_bucket_is_noted(void **state)
{
    (void)state;
    append_text(scratch.series, "10,1\n70,2\n");
    follow("live/every/1m/agg/sum");
    assert_next("time,sum\n1970-01-01T00:00:00Z,1\n");
    append_text(scratch.series, "20,4\n");
    assert_next("");
    assert_noted("1970-01-01T00:00:20Z came after its bucket had closed");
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

/* ---- Alarms, rolling/ and sampled/ ---- */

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
    assert_noted("2025-01-01T00:15:00Z came after a later one");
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

#define TEST(name) cmocka_unit_test_setup_teardown(name, fixture_set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_row_comes_once_whatever_happens_meanwhile),
        TEST(a_span_that_is_over_reads_as_without_live),
        TEST(load_thins_only_history),
        TEST(ends_when_its_span_does),
        TEST(follows_a_series_from_empty_through_new_fields),
        TEST(a_held_line_waits_until_it_is_final),
        TEST(an_interrupt_loses_nothing),
        TEST(a_stalled_reader_holds_no_view_and_little_text),
        TEST(the_clock_closes_buckets),
        TEST(a_held_value_gives_lines_through_silence),
        TEST(a_line_waits_for_the_value_that_settles_it),
        TEST(replayed_sensors_give_the_lines_of_the_query_without_live),
        TEST(fill_holds_a_value_from_before_the_span),
        TEST(replayed_rows_close_buckets_by_their_own_times),
        TEST(a_row_too_late_for_its_bucket_is_noted),
        TEST(a_glitch_in_the_far_future_closes_nothing),
        TEST(fill_goes_on_through_silence),
        TEST(a_run_raises_its_alarm_once_it_has_lasted),
        TEST(a_row_from_the_future_silences_no_alarm),
        TEST(a_silent_sensor_raises_its_alarm_by_the_clock),
        TEST(a_logger_whose_clock_lags_is_not_silent),
        TEST(rows_in_order_give_the_lines_of_the_query_without_live),
        TEST(a_sampled_aggregate_thins_only_its_history),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
