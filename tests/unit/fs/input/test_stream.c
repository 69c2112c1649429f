/* An open file over time: when rows show, what `close` says, several writers, and the limits. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/fixture.h"

static struct ingest *file;

static int set_up(void **state)
{
    fixture_set_up(state);
    return ingest_open(scratch.series, "test", &file);
}

static int tear_down(void **state)
{
    ingest_close(file, NULL);
    return fixture_tear_down(state);
}

static int put(const char *text)
{
    return ingest_write(file, text, strlen(text));
}

static void reopen(void)
{
    ingest_close(file, NULL);
    assert_ok(ingest_open(scratch.series, "test", &file));
}

static void assert_count(double rows)
{
    assert_int_equal(answer_number(scratch.series, "agg/count"), rows);
}

static size_t error_count(void)
{
    char *text = errors_text(scratch.series);
    size_t count = 0;
    for (const char *at = text; *at; at++)
        count += *at == '\n';
    free(text);
    return count;
}

static void a_row_shows_when_its_line_ends(void **state)
{
    (void)state;
    assert_ok(put("time,a,status\n"));
    assert_ok(put("1,10,ok\n2,2"));
    assert_count(1);
    assert_ok(put("0,ok\r"));
    assert_count(2);
    assert_ok(put("\n# note\ngarbage\n3,30,ok\n"));
    assert_count(3);
    assert_ok(put("4,x,ok\n"));
    assert_rejected(scratch.series, "garbage\n4,x,ok\n");
    assert_ok(put("{\"time\":5,\"b\":\"word\"}\n6,60,ok\n"));
    assert_count(5);
    assert_errors_hold(scratch.series, "test: line 7: 'x' is not a number");
}

static void lines_in_doubt_wait_for_the_answer(void **state)
{
    (void)state;
    assert_ok(put("01/02/2024,1\n"));
    assert_ok(put("02/02/2024,2\n"));
    assert_count(0);
    assert_ok(put("13/02/2024,3\n"));
    assert_count(3);
    assert_setting(scratch.series, "date_order", "dmy");
}

static void refused_lines_can_be_appended_again(void **state)
{
    (void)state;
    assert_ok(put("a;Date;b\n1,5;01/02/2024;x\n2;02/02/2024;y\n"));
    assert_int_equal(ingest_flush(file), -EINVAL);
    assert_setting(scratch.series, "columns", NULL);
    assert_setting(scratch.series, "date_order", NULL);
    assert_int_equal(error_count(), 2);
    scratch_set(scratch.series, "date_order", "mdy");
    char *rejected = rejected_text(scratch.series);
    assert_ok(feed_text(scratch.series, rejected));
    free(rejected);
    assert_answer(scratch.series, "data.csv",
                  "time,a,b\n2024-01-02T00:00:00Z,1.5,x\n2024-02-02T00:00:00Z,2,y\n");
    assert_setting(scratch.series, "decimal", "comma");
    assert_setting(scratch.series, "columns", "a,Date,b");
}

static void a_last_line_is_held_until_more_comes(void **state)
{
    (void)state;
    assert_ok(ingest_flush(file));
    assert_ok(put("1"));
    assert_ok(ingest_flush(file));
    assert_answer(scratch.series, "data.csv", "time,value\n2025-01-01T00:00:00Z,1\n");
    assert_ok(put(",2"));
    assert_count(1);
    assert_ok(ingest_flush(file));
    assert_ok(put("5\n2,3"));
    assert_answer(scratch.series, "data.csv", "time,value\n1970-01-01T00:00:01Z,25\n");
    assert_ok(ingest_flush(file));
    assert_count(2);
    assert_ok(put("x"));
    assert_int_equal(ingest_flush(file), -EINVAL);
    assert_count(1);
    assert_ok(ingest_flush(file));
    reopen();
    assert_rejected(scratch.series, "2,3x\n");
    assert_int_equal(error_count(), 1);
}

static void a_header_outlasts_a_flush(void **state)
{
    (void)state;
    assert_ok(put("Title\na,Date,Time\n"));
    assert_ok(ingest_flush(file));
    assert_ok(put("V,,\n5,2024-03-05,10:30"));
    assert_ok(ingest_flush(file));
    assert_answer(scratch.series, "data.csv", "time,a\n2024-03-05T10:30:00Z,5\n");
}

static void a_lone_bad_line_fails_its_write(void **state)
{
    (void)state;
    assert_int_equal(put("2024-13-01,5\n"), -EINVAL);
    assert_int_equal(ingest_flush(file), -EINVAL);
    append_text(scratch.series, "time,a\n2024-03-05,1\n");
    static const char *const BAD[] = {"garbage\n",      "not a time,5\n", "foo,bar\n",
                                      "2024-03-06,x\n", "7,1\n",          "{\"a\":\n"};
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        reopen();
        assert_int_equal(put(BAD[i]), -EINVAL);
    }
    static const char *const GOOD[] = {"time,a\n", "# note\n", "\n", "\"A title\"\n", "[\n", "5\n"};
    for (size_t i = 0; i < COUNT_OF(GOOD); i++) {
        reopen();
        assert_ok(put(GOOD[i]));
    }
    assert_ok(put("garbage\n"));
    assert_int_equal(ingest_flush(file), -EINVAL);
}

static void settings_reach_an_open_file(void **state)
{
    (void)state;
    assert_ok(put("time,a\n2024-03-05 10:00,-200\n"));
    const char *config = "missing = -200\nstrict = no\ntimezone = +01:00\n";
    assert_ok(config_write(scratch.series, config, strlen(config)));
    assert_ok(put("2024-03-05 12:00,-200\nbad\n"));
    assert_ok(ingest_flush(file));
    assert_rejected(scratch.series, "bad\n");
    assert_answer(scratch.series, "data.csv",
                  "time,a\n2024-03-05T11:00:00+01:00,-200\n2024-03-05T12:00:00+01:00,\n");
}

enum { WRITERS = 8, WRITER_ROWS = 500 };

static void *write_rows(void *argument)
{
    size_t writer = (size_t)((char *)argument - (char *)&scratch);
    struct buffer text = {0};
    buffer_printf(&text, "time,writer,sum,own%zu\n", writer);
    for (size_t row = 0; row < WRITER_ROWS; row++)
        buffer_printf(&text, "%zu,%zu,%zu,1\n", row, writer, 1000 * writer + row);
    struct ingest *ingest;
    int status = ingest_open(scratch.series, "test", &ingest);
    for (size_t at = 0; !status && at < text.size; at += 7)
        status = ingest_write(ingest, text.data + at, text.size - at < 7 ? text.size - at : 7);
    buffer_release(&text);
    return status || ingest_close(ingest, NULL) ? argument : NULL;
}

static void eight_writers_never_mix_their_lines(void **state)
{
    (void)state;
    pthread_t threads[WRITERS];
    for (size_t i = 0; i < WRITERS; i++)
        assert_ok(pthread_create(&threads[i], NULL, write_rows, (char *)&scratch + i));
    for (size_t i = 0; i < WRITERS; i++) {
        void *failed;
        assert_ok(pthread_join(threads[i], &failed));
        assert_null(failed);
    }
    for (size_t i = 0; i < WRITERS; i++) {
        char path[96], expected[96];
        snprintf(path, sizeof path, "where/writer:%zu/agg/min:sum,max:sum,sum:own%zu", i, i);
        snprintf(expected, sizeof expected, "min_sum,max_sum,sum_own%zu\n%zu,%zu,%d\n", i, 1000 * i,
                 1000 * i + WRITER_ROWS - 1, WRITER_ROWS);
        assert_answer(scratch.series, path, expected);
    }
    assert_count(WRITERS * WRITER_ROWS);
}

static void put_repeated(const char *text, size_t count)
{
    struct buffer run = {0};
    for (size_t i = 0; i < count; i++)
        buffer_put_text(&run, text);
    assert_ok(ingest_write(file, run.data, run.size));
    buffer_release(&run);
}

static struct series_counts counts(void)
{
    struct series_counts out;
    assert_ok(series_counts(scratch.series, &out));
    return out;
}

static void a_long_line_is_refused_before_it_ends(void **state)
{
    (void)state;
    assert_ok(put("time,a\n"));
    put_repeated("1234567890", 110000);
    assert_errors_hold(scratch.series, "line 2: longer than the limit of 1 MiB");
    put_repeated("1234567890", 500000);
    assert_ok(put("\n1,2\n"));
    assert_answer(scratch.series, "data.csv", "time,a\n1970-01-01T00:00:01Z,2\n");
    assert_int_equal(counts().rejected, 1);
    assert_int_equal(counts().rejected_bytes, (1 << 20) + 2);
}

static void a_json_array_on_one_line_has_no_limit(void **state)
{
    (void)state;
    assert_ok(put("["));
    put_repeated("{\"time\":1,\"a\":\"some words to fill the line\"},", 30000);
    assert_ok(put("{\"time\":2}]"));
    assert_ok(ingest_flush(file));
    assert_count(30001);
}

static void an_open_quote_costs_one_line(void **state)
{
    (void)state;
    assert_ok(put("time,note\n1,\"open\n"));
    put_repeated("2,some words\n", 12000);
    assert_count(12000);
    assert_rejected(scratch.series, "1,\"open\n");
    assert_errors_hold(scratch.series, "64 KiB");
}

static void a_cell_may_have_64_kib(void **state)
{
    (void)state;
    assert_ok(put("time,note\n1,\"\n"));
    put_repeated("\"\"", 65535);
    assert_ok(put("\"\n2,"));
    put_repeated("x", 65537);
    assert_ok(put("\n"));
    assert_count(1);
    assert_errors_hold(scratch.series, "line 4: the cell of 'note' is longer than the limit");
}

static void put_wide_table(size_t fields)
{
    struct buffer header = {0};
    for (size_t i = 0; i < fields; i++)
        buffer_printf(&header, ",f%zu", i);
    assert_ok(put("time"));
    assert_ok(put(header.data));
    assert_ok(put("\n1"));
    put_repeated(",1", fields);
    assert_ok(put("\n"));
    buffer_release(&header);
}

static void a_series_may_have_4096_fields(void **state)
{
    (void)state;
    for (size_t fields = 5000; fields > 4096; fields -= 903) {
        put_wide_table(fields);
        assert_int_equal(ingest_flush(file), -EINVAL);
        assert_non_null(strstr(failure_text(-EINVAL), "4,096"));
        reopen();
    }
    assert_count(0);
    put_wide_table(4096);
    assert_count(1);
}

static void the_look_ahead_is_bounded(void **state)
{
    (void)state;
    put_repeated("01/02/2024 10:00:00,1.00000000000000000000000000000000000000000000000000\n",
                 60000);
    assert_in_range(counts().rejected, 1, 5000);
    assert_int_equal(ingest_flush(file), -EINVAL);
    assert_int_equal(counts().rejected, 60000);
    assert_int_equal(error_count(), 2);
}

static void binary_input_gets_one_message(void **state)
{
    (void)state;
    static const char *const STARTS[] = {"\x1f\x8b\x08", "PK\x03\x04", "\x01"};
    static const char *const WORDS[] = {"zcat", "save the sheet as CSV", "binary data"};
    struct random random = {1};
    for (size_t round = 0; round < 60; round++) {
        uint64_t bytes[2000];
        for (size_t i = 0; i < COUNT_OF(bytes); i++)
            bytes[i] = random_bits(&random);
        memcpy(bytes, STARTS[round % 3], strlen(STARTS[round % 3]));
        scratch.series = fresh_series(&scratch, NULL);
        assert_int_equal(feed_bytes(scratch.series, (char *)bytes, sizeof bytes, CUT_AT_RANDOM),
                         -EINVAL);
        assert_errors_hold(scratch.series, WORDS[round % 3]);
        assert_int_equal(error_count(), 1);
        assert_int_equal(counts().rejected_bytes, 0);
        assert_count(0);
    }
}

static void many_bad_lines_do_not_flood_errors(void **state)
{
    (void)state;
    put_repeated("1,1\n2,x\n", 1000);
    assert_int_equal(ingest_flush(file), -EINVAL);
    assert_int_equal(counts().rejected, 1000);
    assert_int_equal(error_count(), 21);
    assert_errors_hold(scratch.series, "980 more bad lines, the last at line 2000");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_row_shows_when_its_line_ends),
        TEST(lines_in_doubt_wait_for_the_answer),
        TEST(refused_lines_can_be_appended_again),
        TEST(a_last_line_is_held_until_more_comes),
        TEST(a_header_outlasts_a_flush),
        TEST(a_lone_bad_line_fails_its_write),
        TEST(settings_reach_an_open_file),
        TEST(eight_writers_never_mix_their_lines),
        TEST(a_long_line_is_refused_before_it_ends),
        TEST(a_json_array_on_one_line_has_no_limit),
        TEST(an_open_quote_costs_one_line),
        TEST(a_cell_may_have_64_kib),
        TEST(a_series_may_have_4096_fields),
        TEST(the_look_ahead_is_bounded),
        TEST(binary_input_gets_one_message),
        TEST(many_bad_lines_do_not_flood_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
