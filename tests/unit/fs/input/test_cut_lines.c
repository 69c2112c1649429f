/* Appends that end in mid-line, and lines that wait when the daemon dies. */
#include <stdlib.h>

#include "tests/support/feeding.h"
#include "tests/support/fixture.h"
#include "tests/support/sample_files.h"
#include "tests/support/story.h"

#define START "time,temp,hum\n1700000000,20.5,40\n"
#define FIRST "time,temp,hum\n2023-11-14T22:13:20Z,20.5,40\n"
#define FINE_FIRST "time,temp,hum\n2023-11-14T22:13:20.000000Z,20.5,40\n"
#define NEXT "2023-11-14T22:14:20Z"
#define NOW "2025-01-01T00:00:00.000001Z"

struct appends {
    const char *texts[7];
    const char *rows, *rejected;
    uint64_t cut_lines;
};

static const struct appends CASES[] = {
    /* A logger dies, and starts again. */
    {{START, "1700000060,2"}, FIRST, "", 1},
    {{START, "17000"}, FIRST, "", 1},
    {{START "1700000060,2"}, FIRST, "", 1},
    {{START "7"}, FIRST, "", 1},
    {{START "1700000060,21.5,4e"}, FIRST, "", 1},
    {{START, "2023-11-14T22:1"}, FIRST, "", 1},
    {{START, "202"}, FIRST, "", 1},
    {{START, "1700000030,2", "1700000060,21.5,41\n"}, FIRST NEXT ",21.5,41\n", "1700000030,2\n", 0},
    {{START, "1700000030,2", "1700000060,21.5\n"}, FIRST NEXT ",21.5,\n", "1700000030,2\n", 0},
    {{START, "17", "1700000060,21.5,41\n"}, FIRST NEXT ",21.5,41\n", "17\n", 0},
    {{START, "1700000030,2", "17000"}, FIRST, "1700000030,2\n", 1},
    {{START, "1700000030,2,", "17000"}, FIRST, "1700000030,2,\n", 1},
    {{START, "1700000030,2", "\n1700000060,21.5,41\n"},
     FIRST NEXT ",21.5,41\n",
     "1700000030,2\n",
     0},
    {{START, "1700000030,2", "time,temp,hum\n1700000060,21.5,41\n"},
     FIRST NEXT ",21.5,41\n",
     "1700000030,2\n",
     0},
    {{START, "1700000030,2", "71\n"}, FINE_FIRST NOW ",71,\n", "1700000030,2\n", 0},
    {{"time,temp,hum\n17000", "1700000000,20.5,40\n"}, FIRST, "time,temp,hum\n17000\n", 0},
    {{START, "{\"time\": 1700000030, \"te", "{\"time\": 1700000060, \"hum\": 3}\n"},
     FIRST NEXT ",,3\n",
     "{\"time\": 1700000030, \"te\n",
     0},

    /* A script builds its line in pieces. */
    {{START, "1700000060,21.5,", "41\n"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START, "1700000060,21.5,", "41"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START, "1700000060", ",", "21.5", ",41", "\n"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START, "1", "700000060,21.5,41\n"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START, "1700000060,", "1500000000,41\n"}, FIRST NEXT ",1500000000,41\n", "", 0},
    {{START, "2023-11-14T22", ":14:20Z,21.5,41\n"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START "hum,time,temp\n1,1700000000,2\n41,1700000060", ",21.5\n"},
     FIRST "2023-11-14T22:13:20Z,2,1\n" NEXT ",21.5,41\n",
     "",
     0},
    {{NEXT ",", "21.5\n"}, "time,value\n" NEXT ",21.5\n", "", 0},
    {{NEXT, ",21.5\n"}, "time,value\n" NEXT ",21.5\n", "", 0},
    {{START, "{\"time\": 1700000060, ", "\"hum\": ", "3}\n"}, FIRST NEXT ",,3\n", "", 0},

    /* A cut line shows that the record above it is broken, though none of its bytes ends one. */
    {{"[\r[\r[\001\00112 kg"}, "time\n", "[\r", 1},

    /* These are whole, though they have no newline. */
    {{START "1700000060,21.5,41"}, FIRST NEXT ",21.5,41\n", "", 0},
    {{START "1700000060,21.5,"}, FIRST NEXT ",21.5,\n", "", 0},
    {{START, "71.3", "42"}, FINE_FIRST NOW ",71.3,\n" NOW ",42,\n", "", 0},
    {{"17", "20"}, "time,value\n" NOW ",17\n" NOW ",20\n", "", 0},
    {{"time,temp,hum\n1700000000,20.5\n1700000060,21.5"},
     "time,temp,hum\n2023-11-14T22:13:20Z,20.5,\n" NEXT ",21.5,\n",
     "",
     0},
    {{START, "{\"time\": 1700000060, \"hum\": 3}"}, FIRST NEXT ",,3\n", "", 0},
    {{START, "1700000060,21.5,oops"}, FIRST, "1700000060,21.5,oops\n", 0},
};

static void test_cut_lines_wait_and_join_or_are_refused(void **state)
{
    (void)state;
    scratch_now += 1000;
    for (const struct appends *at = CASES; at < CASES + COUNT_OF(CASES); at++) {
        for (enum cutting cutting = 0; cutting < CUT_COUNT; cutting++) {
            struct series *series = fresh_series(&scratch, NULL);
            for (const char *const *text = at->texts; *text; text++)
                feed_bytes(series, *text, strlen(*text), cutting);
            char *rows = all_rows(series), *rejected = rejected_text(series);
            if (strcmp(rows, at->rows) != 0 || strcmp(rejected, at->rejected) != 0 ||
                counts_of(series).cut_lines != at->cut_lines)
                fail_msg("after '%s' and '%s': %srejected: %s", at->texts[0], at->texts[1], rows,
                         rejected);
            free(rows);
            free(rejected);
        }
    }
}

static void test_one_line_of_json_is_joined_wherever_it_was_cut(void **state)
{
    (void)state;
    static const char *const LINES[] = {
        "[{\"time\":1700000000,\"value\":1},{\"time\":1700000060,\"value\":2}]",
        "{\"d\":[{\"time\":1700000000,\"value\":1},{\"time\":1700000060,\"value\":2}]}\n",
        "[[1700000000,1],[1700000060,2]]",
    };
    for (size_t i = 0; i < COUNT_OF(LINES); i++) {
        for (size_t cut = 1, size = strlen(LINES[i]); cut + 1 < size; cut++) {
            struct series *series = fresh_series(&scratch, NULL);
            assert_ok(feed_bytes(series, LINES[i], cut, CUT_NOWHERE));
            assert_ok(feed_text(series, LINES[i] + cut));
            assert_rows(series, "time,value\n2023-11-14T22:13:20Z,1\n" NEXT ",2\n");
        }
    }
}

static void test_whole_json_never_looks_cut(void **state)
{
    (void)state;
    static const char *const TEXTS[] = {"[Data]\n{\n \"a\":[],\n \"x\\\"\":1}",
                                        "\x01\x02\n{\n \"time\": 1700000000\n}"};
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        struct series *series = fresh_series(&scratch, NULL);
        assert_int_equal(send_as(series, "a", INGEST_UPLOAD, slice_of(TEXTS[i])), -EINVAL);
        assert_int_equal(counts_of(series).cut_lines, 0);
    }
}

static void test_lone_readings_stay_readings_whatever_they_start_like(void **state)
{
    struct series *series = *state;
    assert_ok(feed_text(series, START));
    scratch_now += 1000;
    assert_ok(feed_text(series, "71.3"));
    assert_ok(feed_text(series, "17"));
    assert_ok(feed_text(series, "20"));
    assert_int_equal(counts_of(series).unsealed_rows, 4);
}

static void test_a_cut_line_outlasts_seals_and_mounts(void **state)
{
    assert_ok(feed_text(*state, START "1700000060,2"));
    assert_errors_hold(*state, "'1700000060,2', has no newline and looks cut");
    scratch_seal(*state);
    scratch_reopen(&scratch);
    assert_ok(feed_text(scratch.series, "1.5,41\n"));
    assert_rows(scratch.series, FIRST NEXT ",21.5,41\n");
    scratch_reopen(&scratch);
    assert_rejected(scratch.series, "");
}

static void test_a_cut_line_is_refused_after_a_day(void **state)
{
    assert_ok(send_as(*state, "a.csv", INGEST_UPLOAD, slice_of(START "1700000060,2")));
    scratch_now += 25 * 3600 * NANOS_PER_SECOND;
    assert_ok(feed_text(*state, "5\n"));
    assert_rejected(*state, "1700000060,2\n");
    assert_int_equal(counts_of(*state).cut_lines, 0);
}

static void test_a_finished_file_has_its_cut_line_refused(void **state)
{
    assert_int_equal(send_as(*state, "a.csv", INGEST_FILE, slice_of(START "1700000060,2")),
                     -EINVAL);
    assert_rows(*state, FIRST);
    assert_rejected(*state, "1700000060,2\n");
    assert_errors_hold(*state, "a.csv: line 3: '1700000060,2' has no newline and looks cut");
}

static size_t count_in(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

/* Each line is a row or is rejected, once, and the rejected ones load when the doubt is settled. */
static void assert_none_lost(struct device *device, size_t lines)
{
    for (int opening = 0; opening < 2; opening++) {
        struct archive *archive;
        assert_ok(story_open(device, &archive));
        struct series *series = scratch_series(archive, "s");
        char *rows = all_rows(series), *rejected = rejected_text(series);
        assert_int_equal(count_in(rows, "21.5") + count_in(rejected, "21.5"), lines);
        if (opening && *rejected) {
            scratch_set(series, "date_order", "dmy");
            assert_ok(feed_text(series, rejected));
            free(rows);
            rows = all_rows(series);
            assert_true(!lines || !strncmp(rows, "time,Temp\n2024-04-03T10:00:00Z,21.5\n", 36));
            assert_int_equal(count_in(rows, "21.5"), lines);
        }
        free(rows);
        free(rejected);
        assert_ok(archive_close(archive));
    }
    device_free(device);
}

static void test_lines_in_doubt_survive_a_killed_daemon(void **state)
{
    (void)state;
    struct device *device = device_new();
    struct archive *archive;
    struct ingest *ingest;
    assert_ok(story_open(device, &archive));
    struct series *series = scratch_series(archive, "s");
    assert_ok(ingest_open(series, "logger", &ingest));
    assert_ok(ingest_write(ingest, "Date,Temp\n", 10));
    for (size_t line = 0; line < 20; line++) {
        struct buffer text = {0};
        buffer_printf(&text, "%s/04/2024 10:%02zu:00,21.5\n", line < 15 ? "03" : "13", line);
        assert_ok(ingest_write(ingest, text.data, text.size));
        buffer_release(&text);
        if (line % 4 == 3)
            scratch_seal(series);
        assert_none_lost(device_after(device, OUTAGE_KILL, NULL), line + 1);
    }
    assert_ok(ingest_close(ingest, NULL));
    assert_rejected(series, "");
    assert_ok(archive_close(archive));
    assert_none_lost(device, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(test_cut_lines_wait_and_join_or_are_refused),
        FIXTURE_TEST(test_one_line_of_json_is_joined_wherever_it_was_cut),
        FIXTURE_TEST(test_whole_json_never_looks_cut),
        FIXTURE_TEST(test_lone_readings_stay_readings_whatever_they_start_like),
        FIXTURE_TEST(test_a_cut_line_outlasts_seals_and_mounts),
        FIXTURE_TEST(test_a_cut_line_is_refused_after_a_day),
        FIXTURE_TEST(test_a_finished_file_has_its_cut_line_refused),
        FIXTURE_TEST(test_lines_in_doubt_survive_a_killed_daemon),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
