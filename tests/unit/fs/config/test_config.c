#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/config/setting_table.h"
#include "fs/config/settings.h"
#include "fs/config/syntax.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define ROWS                                                                                       \
    "time,id,CO(GT),station,ttl\n"                                                                 \
    "2024-12-30T00:00:00Z,1,2.5,007x,90d\n"                                                        \
    "2024-12-31T00:00:00Z,2,-200,north,90d\n"

/* A good value other than the default, and a bad one if there can be any, for every setting. */
static const struct {
    const char *name, *good, *bad;
} EXAMPLES[] = {
    {"field", "id", "nothing"},
    {"key", "station", "nothing"},
    {"tags", "station,id", "station,nothing"},
    {"between", "linear", "cubic"},
    {"max_gap", "10m", "soon"},
    {"timezone", "Asia/Kolkata", "Mars/Olympus"},
    {"time_column", "Date+Time", NULL},
    {"time_format", "%d/%m/%Y %H:%M", "dd/mm/yyyy"},
    {"time_unit", "ms", "days"},
    {"time_origin", "2024-03-05T10:30+01:00", "5 March"},
    {"header", "3+4", "4+3"},
    {"date_order", "dmy", "ydm"},
    {"decimal", "comma", ","},
    {"separator", "semicolon", "dash"},
    {"encoding", "WINDOWS-1252", "RUNES"},
    {"columns", "time,a,b", NULL},
    {"missing", "-999,n/a", "-200 -999"},
    {"strict", "no", "maybe"},
    {"duplicates", "last", "first"},
    {"sampling", "hybrid", "random"},
    {"rollup", "1m,1h", "1m,hourly"},
    {"lifetime", "90d", "-1d"},
    {"lifetime_column", "ttl", "nothing"},
    {"lifetime_bound", "1y", "0s"},
    {"partitions", "2x8", "2x99"},
    {"partition_update", "rebuild", "never"},
};

static char *read_config(struct series *series)
{
    struct view *view;
    struct buffer text = {0};
    assert_ok(series_view(series, &view));
    assert_ok(config_render(view, &text));
    buffer_put_u8(&text, '\0');
    view_release(view);
    return text.data;
}

static void write_config(struct series *series, const char *text)
{
    assert_ok(config_write(series, text, strlen(text)));
}

static bool config_has(const char *words)
{
    char *text = read_config(scratch.series);
    bool has = strstr(text, words);
    free(text);
    return has;
}

static void assert_config_is(struct series *series, const char *expected)
{
    char *text = read_config(series);
    assert_string_equal(text, expected);
    free(text);
}

static void assert_refused(const char *text, const char *words)
{
    char *before = read_config(scratch.series);
    assert_int_equal(config_check(scratch.series, text, strlen(text), false), -EINVAL);
    assert_int_equal(config_write(scratch.series, text, strlen(text)), -EINVAL);
    const char *message = failure_text(-EINVAL);
    if (!strstr(message, words))
        fail_msg("'%s' gave '%s', which lacks '%s'", text, message, words);
    assert_config_is(scratch.series, before);
    free(before);
}

static void set_all_examples(void)
{
    char line[128];
    for (size_t i = 0; i < COUNT_OF(EXAMPLES); i++) {
        snprintf(line, sizeof line, "%s = %s", EXAMPLES[i].name, EXAMPLES[i].good);
        write_config(scratch.series, line);
    }
    write_config(scratch.series, "model.co_gt = linear 0.5\nbetween.co_gt = hold\n");
}

static void every_setting_can_be_set_refused_and_unset(void **state)
{
    (void)state;
    assert_int_equal(COUNT_OF(EXAMPLES), SETTING_COUNT);
    append_text(scratch.series, ROWS);
    char *defaults = read_config(scratch.series), line[128];
    for (size_t i = 0; i < COUNT_OF(EXAMPLES); i++) {
        const char *name = EXAMPLES[i].name;
        snprintf(line, sizeof line, "\n%s = %s\n", name, EXAMPLES[i].good);
        assert_false(config_has(line));
        write_config(scratch.series, line);
        scratch_reopen(&scratch);
        assert_true(config_has(line));
        if (EXAMPLES[i].bad) {
            snprintf(line, sizeof line, "%s = %s\n", name, EXAMPLES[i].bad);
            assert_refused(line, name);
        }
        snprintf(line, sizeof line, "%s = %s\n", name, i % 2 ? setting_find(name)->unset : "");
        write_config(scratch.series, line);
        assert_config_is(scratch.series, defaults);
    }
    free(defaults);
}

static void settings_reach_the_policy(void **state)
{
    (void)state;
    append_text(scratch.series, ROWS);
    set_all_examples();
    struct view *view;
    assert_ok(series_view(scratch.series, &view));
    const struct policy *policy = view_policy(view);
    assert_int_equal(zone_offset(policy->zone, 0, NULL), 19800);
    assert_int_equal(key_stamp(&policy->key), 2);
    assert_true(policy->replace_duplicates && policy->rebuild_parts);
    assert_int_equal(policy->sampling, SAMPLING_HYBRID);
    assert_int_equal(policy->rollup_count, 2);
    assert_int_equal(policy->rollups[1].count, 3600 * NANOS_PER_SECOND);
    assert_true(policy->lifetime.count == 90 && policy->lifetime.unit == DURATION_DAYS);
    assert_int_equal(policy->lifetime_bound.count, 12);
    assert_int_equal(policy->lifetime_field, 3);
    assert_true(policy->insertion_parts == 2 && policy->expiry_parts == 8);
    assert_int_equal(policy->model_count, 1);
    assert_true(policy->models[0].field == 1 && policy->models[0].linear);
    assert_true(policy->models[0].bound == 0.5);

    struct settings settings;
    assert_ok(settings_read(view_properties(view), &settings));
    assert_false(settings.strict);
    assert_int_equal(settings.time_unit, 1000000);
    assert_int_equal(settings_main_field(view_properties(view), view_schema(view)), 0);
    view_release(view);
}

static void one_bad_line_changes_nothing(void **state)
{
    (void)state;
    append_text(scratch.series, ROWS);
    static const char *const CASES[][2] = {
        {"lifetme = 1d", "the settings are field, key,"},
        {"lifetime 1d", "no '='"},
        {"model.station = linear 1", "only numbers"},
        {"model.id = linear", "BOUND"},
        {"model.id = linear -1", "BOUND"},
        {"model.nothing = linear 1", "expected"},
        {"field.id = text", "cannot change"},
        {"field.time = number", "other than 'time'"},
        {"field.more = float", "not a type"},
        {"missing = \xff", "UTF-8"},
        {"rollup = 1s,2s,3s,4s,5s,6s,7s,8s,9s", "at most 8"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        char text[256];
        snprintf(text, sizeof text, "strict = no\nfield.new = text\n%s\nkey = id\n", CASES[i][0]);
        assert_refused(text, CASES[i][1]);
        assert_refused(text, "line 3");
    }
}

static void reads_what_editors_write(void **state)
{
    (void)state;
    write_config(scratch.series, "\xef\xbb\xbf# A note\r\n\r\n\tlifetime=1y  # or so\r\n"
                                 "missing = #N/A\r\ntime_column = \"auto\"");
    assert_true(config_has("\nlifetime = 1y\n"));
    assert_true(config_has("\nmissing = \"#N/A\"\n"));
    assert_true(config_has("\ntime_column = \"auto\"\n"));
}

static void the_default_main_field_is_shown_but_not_pinned(void **state)
{
    (void)state;
    append_text(scratch.series, "time,id,probe,level\n1,1,7,0.5\n");
    assert_true(config_has("\nfield = probe\n"));
    char *text = read_config(scratch.series);
    write_config(scratch.series, text);
    free(text);
    write_config(scratch.series, "key = probe");
    assert_true(config_has("\nfield = level\n"));
}

static void shows_names_types_and_slugs(void **state)
{
    (void)state;
    append_text(scratch.series, ROWS);
    assert_true(config_has("\nfield.id = integer\nfield.CO(GT) = number  # co_gt\n"
                           "field.station = text\n"));
}

static void assert_copies(struct series *series, const char *name, bool config_first)
{
    struct series *copy = scratch_series(scratch.archive, name);
    char *config = read_config(series), *rows = answer_text(series, "data.csv");
    if (config_first)
        write_config(copy, config);
    append_text(copy, rows);
    if (!config_first)
        write_config(copy, config);
    assert_config_is(copy, config);
    assert_answer(copy, "data.csv", rows);
    free(config);
    free(rows);
}

static void a_copy_has_every_setting_in_either_order(void **state)
{
    (void)state;
    append_text(scratch.series, ROWS);
    set_all_examples();
    assert_copies(scratch.series, "config first", true);
    assert_copies(scratch.series, "rows first", false);
}

/* Rows from before a setting must not be read anew by it. */
static void a_copy_keeps_rows_that_later_settings_would_change(void **state)
{
    (void)state;
    write_config(scratch.series, "field.code = text\nfield.whole = number\nfield.unused = integer");
    append_text(scratch.series, "time,code,whole\n5,007,1\n6,1e3,-200\n7,\"NA\",3\n");
    write_config(scratch.series, "missing = -999,007\ntime_unit = ns\ndecimal = comma\n"
                                 "separator = tab\ntimezone = America/St_Johns");
    assert_copies(scratch.series, "config first", true);
    assert_copies(scratch.series, "rows first", false);
}

static void settings_may_name_fields_yet_to_come(void **state)
{
    (void)state;
    write_config(scratch.series, "key = station\nmodel.depth = constant 1");
    append_text(scratch.series, "time,level\n1,2\n");
    assert_true(config_has("\nfield.station = expected\n"));
    assert_copies(scratch.series, "config first", true);
    assert_copies(scratch.series, "rows first", false);
    assert_refused("field = later", "field.later = expected");
    assert_ok(config_check(scratch.series, "field = later\n", 14, true));
}

static void any_field_name_survives_a_copy(void **state)
{
    (void)state;
    static const char *const PARTS[] = {"a", "B",  " ", "=", "#", " # ",  "\"",   "\\",   "\\x41",
                                        ".", "\t", "é", ",", "%", "none", "auto", "field"};
    for (uint64_t seed = 0; seed < test_rounds(100); seed++) {
        struct random random = {seed};
        char name[64], *end = name;
        for (int64_t left = random_between(&random, 1, 4); left > 0; left--)
            end = stpcpy(end, PARTS[random_between(&random, 0, COUNT_OF(PARTS) - 1)]);
        char titles[2][32];
        snprintf(titles[0], sizeof titles[0], "from %d", (int)seed);
        snprintf(titles[1], sizeof titles[1], "to %d", (int)seed);
        struct series *series = scratch_series(scratch.archive, titles[0]);
        struct series *copy = scratch_series(scratch.archive, titles[1]);
        struct field field = {name, FIELD_NUMBER};
        assert_ok(series_configure(series, &(struct property){"key", name}, 1, &field, 1));
        char *text = read_config(series);
        write_config(copy, text);
        free(text);
        struct view *view;
        assert_ok(series_view(copy, &view));
        assert_int_equal(view_schema(view)->count, 1);
        assert_string_equal(view_schema(view)->fields[0].name, name);
        assert_int_equal(key_stamp(&view_policy(view)->key), 0);
        view_release(view);
    }
}

static void warns_of_what_a_copy_lacks(void **state)
{
    (void)state;
    const char *warning = "lacks the rollups and models of expired rows";
    append_text(scratch.series, ROWS);
    write_config(scratch.series, "lifetime = 90d");
    assert_false(config_has("Warning"));
    write_config(scratch.series, "rollup = 1h");
    assert_true(config_has(warning));
    write_config(scratch.series, "rollup = none\nmodel.id = constant 1");
    assert_true(config_has(warning));
    write_config(scratch.series, "lifetime = forever");
    assert_false(config_has("Warning"));

    write_config(scratch.series, "lifetime = 1d");
    assert_ok(archive_compact(scratch.archive, true));
    write_config(scratch.series, "lifetime = forever");
    assert_true(config_has(warning));
    assert_false(config_has("'rejected'"));
    assert_ok(series_reject(scratch.series, "bad\n", 4, 1));
    assert_true(config_has("lacks the lines in 'rejected'"));
}

static void the_manual_names_every_setting(void **state)
{
    (void)state;
    static char manual[1 << 15];
    FILE *file = fopen("docs/settings.md", "r");
    assert_non_null(file);
    assert_true(fread(manual, 1, sizeof manual - 1, file) > 0);
    fclose(file);
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        char row[128];
        snprintf(row, sizeof row, "| `%s` | `%s` |", SETTINGS[i].name, SETTINGS[i].unset);
        if (!strstr(manual, row))
            fail_msg("docs/settings.md lacks the row %s", row);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(every_setting_can_be_set_refused_and_unset),
        FIXTURE_TEST(settings_reach_the_policy),
        FIXTURE_TEST(one_bad_line_changes_nothing),
        FIXTURE_TEST(reads_what_editors_write),
        FIXTURE_TEST(the_default_main_field_is_shown_but_not_pinned),
        FIXTURE_TEST(shows_names_types_and_slugs),
        FIXTURE_TEST(a_copy_has_every_setting_in_either_order),
        FIXTURE_TEST(a_copy_keeps_rows_that_later_settings_would_change),
        FIXTURE_TEST(settings_may_name_fields_yet_to_come),
        FIXTURE_TEST(any_field_name_survives_a_copy),
        FIXTURE_TEST(warns_of_what_a_copy_lacks),
        cmocka_unit_test(the_manual_names_every_setting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
