/* Properties of all input: cuts and the fast path change nothing, and output reads back. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/testing.h"

#define PICK(random, array) (array)[random_between(random, 0, COUNT_OF(array) - 1)]

static const char *const CONFIGS[] = {
    "",
    "",
    "timezone = Europe/Paris\n",
    "missing = -200,off,2.5\n",
    "decimal = comma\n",
    "date_order = mdy\ntime_unit = ms\n",
    "encoding = WINDOWS-1251\nseparator = pipe\n",
    "time_format = %Y-%d-%mT%H:%M:%SZ\n",
    "time_column = a\n",
    "time_column = none\n",
    "columns = x,y,Date,Time\n",
};

static void put_cell(struct random *random, int kind, struct buffer *text)
{
    static const char *const ODD[] = {
        "",
        "",
        "NA",
        "\"NAN\"",
        "-200",
        "off",
        "1e3",
        "-0",
        "-0.0",
        "5.",
        ".5",
        "+7",
        "007",
        "1,234",
        "1.234",
        "2,5",
        "\"2,5\"",
        "\"3\"",
        " 4 ",
        "word",
        "ERR",
        "\"a\nb\"",
        "\"open",
        "é",
        "\xe9",
        "9007199254740993",
        "0.1234567890123456789",
        "123456789012345.6",
        "#",
        "\302\2401",
        "inf",
        "\"\"",
        "true",
        "1 2",
        "-",
        "\t",
    };
    static const char *const WORDS[] = {"north", "south", "\"west\"", "a b"};
    if (random_chance(random, 0.06))
        buffer_put_text(text, PICK(random, ODD));
    else if (kind == 0)
        buffer_put_text(text, PICK(random, WORDS));
    else
        buffer_printf(text, "%.*f", kind == 4 ? (int)random_between(random, 0, 3) : kind - 1,
                      200 * random_unit(random) - 50);
}

static void put_time(struct random *random, int form, int second, struct buffer *text)
{
    int day = 26 + second / 86400, hour = second / 3600 % 24, minute = second / 60 % 60;
    if (random_chance(random, 0.02))
        hour = (int)random_between(random, 0, 30), minute = (int)random_between(random, 0, 70);
    if (form == 0)
        buffer_printf(text, "2024-10-%02dT%02d:%02d:%02dZ", day, hour, minute, second % 61);
    else if (form == 1)
        buffer_printf(text, "2024-10-%02d %02d:%02d:%02d.%d", day, hour, minute, second % 60,
                      second);
    else if (form == 6)
        buffer_printf(text, "\"%d Oct 2024 %d:%02d:%d %s\"", day, (hour + 11) % 12 + 1, minute,
                      second % 61, hour < 12 ? "AM" : "PM");
    else if (form >= 7)
        buffer_printf(text, form == 7 ? "2024,10,%d,%d" : "2024,10,%d,%d,%d,%d.5", day, hour,
                      minute, second % 61);
    else if (form == 2)
        buffer_printf(text, "\"%02d/10/2024 %02d:%02d\"", day - 14, hour, minute);
    else
        buffer_printf(text, form == 3 ? "17%08d" : form == 4 ? "%d.5" : "17%011d", second);
}

static void put_table(struct random *random, struct buffer *text)
{
    static const char *const ENDS[] = {"\n", "\n", "\r\n", "\r"};
    static const char *const NAMES[] = {"a", "b", "c", "id", "note", ""};
    static const char *const OTHERS[] = {
        "",  "# note", "garbage", "5", ",,", "{\"time\":1700000000,\"a\":1}", "m a=1 1700000000",
        "[", "{"};
    static const char *const SEPARATORS[] = {",", ",", ", ", ";", "\t", "|", " "};
    const char *separator = PICK(random, SEPARATORS), *end = PICK(random, ENDS);
    int form = (int)random_between(random, 0, *separator == ',' ? 8 : 6), kinds[4], second = 0;
    int columns = (int)random_between(random, 2, 4), step = 1 << random_between(random, 0, 11);
    int time_at = random_chance(random, 0.7) ? 0 : (int)random_between(random, 0, columns - 1);
    const char *time_names = form < 7    ? "time"
                             : form == 7 ? "year,month,day,hour"
                                         : "yy,mm,dd,hh,mm,ss";
    bool has_header = random_chance(random, 0.8);
    for (int i = 0; i < columns; i++) {
        kinds[i] = (int)random_between(random, 0, 4);
        if (has_header)
            buffer_printf(text, "%s%s", i == time_at ? time_names : PICK(random, NAMES),
                          i + 1 < columns ? separator : end);
    }
    for (int64_t rows = random_between(random, 0, 80); rows > 0; rows--, second += step) {
        if (random_chance(random, 0.03))
            buffer_printf(text, "%s%s", PICK(random, OTHERS), end);
        for (int i = 0; i < columns; i++) {
            (i == time_at ? put_time(random, form, second, text)
                          : put_cell(random, kinds[i], text));
            buffer_put_text(text, i + 1 < columns || random_chance(random, 0.02) ? separator : "");
        }
        buffer_put_text(text, rows > 1 || random_chance(random, 0.7) ? end : "");
    }
}

static char *outcome_of(struct scratch *scratch, const char *config, const struct buffer *text,
                        enum cutting cutting)
{
    struct series *series = fresh_series(scratch, config);
    feed_bytes(series, text->data, text->size, cutting);
    char *rows = answer_text(series, "time/...jsonl"), *rejected = rejected_text(series);
    struct buffer all = {0};
    buffer_printf(&all, "%s--- rejected\n%s", rows, rejected);
    free(rows);
    free(rejected);
    return all.data;
}

static void assert_same(const char *one, char *other, const char *what, uint64_t seed)
{
    assert_same_text(one, other, what, seed);
    free(other);
}

static void cuts_and_the_fast_path_change_nothing(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(150); seed++) {
        struct scratch scratch;
        scratch_open(&scratch);
        struct random random = {seed};
        struct buffer text = {0}, general = {0};
        buffer_put_text(&text, "\n");
        for (int64_t tables = random_between(&random, 1, 2); tables > 0; tables--)
            put_table(&random, &text);
        const char *config = PICK(&random, CONFIGS);
        buffer_printf(&general, "%s%s", config, NO_FAST_PATH);
        char *whole = outcome_of(&scratch, config, &text, CUT_NOWHERE);
        assert_same(whole, outcome_of(&scratch, config, &text, CUT_EVERY_BYTE), "each byte", seed);
        assert_same(whole, outcome_of(&scratch, config, &text, CUT_AT_RANDOM), "cutting", seed);
        assert_same(whole, outcome_of(&scratch, general.data, &text, CUT_NOWHERE),
                    "the general path", seed);
        free(whole);
        buffer_release(&text);
        buffer_release(&general);
        scratch_close(&scratch);
    }
}

/* Long stretches of rows with one spelling, each ended by a byte that is changed at random. */
static void put_alike_rows(struct random *random, struct buffer *text)
{
    static const char OTHER_BYTES[] = "0123456789-+.,e :/\r\n\xb0";
    buffer_put_text(text, "time,a,b\n1709634600,1.5,2.5\n");
    for (int second = 1; second < 400;) {
        int whole = (int)random_between(random, 1, 5), scale = (int)random_between(random, 0, 4);
        const char *sign = random_chance(random, 0.3) ? "-" : "";
        for (int64_t left = random_between(random, 1, 60); left; left--, second++) {
            buffer_printf(text, "%d,%s%0*d%s%.*d,%d\n", 1709634600 + second, sign, whole,
                          (int)random_between(random, 0, POWERS_OF_TEN[whole] - 1),
                          scale ? "." : "", scale,
                          (int)random_between(random, 0, POWERS_OF_TEN[scale] - 1),
                          (int)random_between(random, 0, 9));
        }
        text->data[text->size - (size_t)random_between(random, 2, 9)] =
            OTHER_BYTES[random_between(random, 0, sizeof OTHER_BYTES - 2)];
    }
}

static void rows_that_look_alike_read_as_by_the_general_path(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(100); seed++) {
        struct scratch scratch;
        scratch_open(&scratch);
        struct buffer text = {0};
        put_alike_rows(&(struct random){seed}, &text);
        char *fast = outcome_of(&scratch, "", &text, CUT_NOWHERE);
        assert_same(fast, outcome_of(&scratch, NO_FAST_PATH, &text, CUT_NOWHERE),
                    "the general path", seed);
        free(fast);
        buffer_release(&text);
        scratch_close(&scratch);
    }
}

static void set_random_cell(struct random *random, struct column *column, size_t row,
                            enum field_type type)
{
    static const char *const TEXTS[] = {
        "",
        " ",
        "NA",
        "nan",
        "12",
        "007",
        "1e5",
        "1,5,",
        "1.234",
        "ERROR",
        "true",
        "a,b",
        "a;b|c",
        "\"",
        "\"\"x",
        "a\nb",
        "\r",
        "\ntime,a\n",
        "<b>&amp;</b>",
        "# no",
        "\\n",
        "\t",
        "é😀",
        "\x01",
        "2024-03-05",
        "12 kg",
        "-",
        "{}",
        "\xc2\xa0x",
        "1 234",
        "\xef\xbb\xbfx",
        "a=1",
    };
    const char *text = PICK(random, TEXTS);
    double reals[] = {-0.0, INFINITY, 5e-324, 1e300, 1.234, 0x1p63, 1e19, random_unit(random)};
    if (random_chance(random, row < 20 ? 0.5 : 0.1))
        column_set_missing(column, row);
    else if (type == FIELD_TEXT)
        assert_ok(column_set_text(column, row, text, strlen(text)));
    else if (type == FIELD_INTEGER)
        column_set_decimal(column, row,
                           (int64_t)random_bits(random) >> random_between(random, 0, 63), 0);
    else
        column_set_real(column, row, PICK(random, reals));
}

static void fill_series(struct random *random, struct series *series)
{
    static const char *const NAMES[] = {
        "a",  "Date", "hour", "tz", "id",   "b c", "x,y",       "p;q", "\"",        " pad ",
        "12", "NA",   "#",    "é",  "l\nm", "n.o", "timestamp", "V",   "2024-03-05"};
    struct block rows = {0};
    size_t count = (size_t)random_between(random, 1, 40),
           first = (size_t)random_between(random, 0, 99);
    assert_ok(block_reserve(&rows, count));
    for (size_t i = 0, fields = (size_t)random_between(random, 1, 4); i < fields; i++) {
        struct field field = {NAMES[(first + 7 * i) % COUNT_OF(NAMES)],
                              (enum field_type)random_between(random, FIELD_INTEGER, FIELD_TEXT)};
        uint32_t index;
        assert_ok(series_declare(series, &field, 1, &index));
        assert_int_equal(block_add_column(&rows, index), i);
        for (size_t row = 0; row < count; row++)
            set_random_cell(random, &rows.columns[i], row, field.type);
    }
    for (; rows.rows < count; rows.rows++)
        rows.times[rows.rows] = (int64_t)random_bits(random) >> (first % 2 ? 0 : 20);
    assert_ok(series_append(series, &rows, 0));
    block_release(&rows);
}

static void every_format_reads_back(void **state)
{
    (void)state;
    static const char *const PATHS[] = {"time/...csv", "time/...tsv", "time/...json",
                                        "time/...jsonl"};
    for (uint64_t seed = 0; seed < test_rounds(100); seed++) {
        struct scratch scratch;
        scratch_open(&scratch);
        struct random random = {seed};
        const char *config = PICK(&random, CONFIGS);
        struct series *series = fresh_series(&scratch, config);
        fill_series(&random, series);
        char *expected = answer_text(series, "time/...jsonl");
        for (size_t i = 0; i < COUNT_OF(PATHS); i++) {
            char *printed = answer_text(series, PATHS[i]);
            /* A copy gets its rows before its settings, or after. */
            struct series *copy = fresh_series(&scratch, NULL);
            struct buffer settings = {0};
            struct view *view;
            assert_ok(series_view(series, &view));
            assert_ok(config_render(view, &settings));
            view_release(view);
            bool has_settings_first = random_chance(&random, 0.5);
            if (has_settings_first)
                assert_ok(config_write(copy, settings.data, settings.size));
            if (feed_bytes(copy, printed, strlen(printed), CUT_AT_RANDOM))
                fail_msg("seed %llu: %.400s%.400s", (unsigned long long)seed, errors_text(copy),
                         printed);
            assert_ok(config_write(copy, settings.data, settings.size));
            assert_same(expected, answer_text(copy, "time/...jsonl"), PATHS[i], seed);
            buffer_release(&settings);
            free(printed);
        }
        free(expected);
        scratch_close(&scratch);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cuts_and_the_fast_path_change_nothing),
        cmocka_unit_test(rows_that_look_alike_read_as_by_the_general_path),
        cmocka_unit_test(every_format_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
