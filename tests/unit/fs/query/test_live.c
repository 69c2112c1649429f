/* Rows under live/: each comes once, history first, until the span ends. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/input/ingest.h"
#include "store/base/load.h"
#include "tests/support/answers.h"
#include "tests/support/live_reader.h"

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
        live_tear_down(state);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        LIVE_TEST(every_row_comes_once_whatever_happens_meanwhile),
        LIVE_TEST(a_span_that_is_over_reads_as_without_live),
        LIVE_TEST(load_thins_only_history),
        LIVE_TEST(ends_when_its_span_does),
        LIVE_TEST(follows_a_series_from_empty_through_new_fields),
        LIVE_TEST(a_held_line_waits_until_it_is_final),
        LIVE_TEST(an_interrupt_loses_nothing),
        LIVE_TEST(a_stalled_reader_holds_no_view_and_little_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
