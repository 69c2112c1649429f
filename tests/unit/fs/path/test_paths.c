/* The grammar of paths, their listings, help and rm. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/files/delete.h"
#include "fs/files/help.h"
#include "fs/path/browse.h"
#include "fs/path/words.h"
#include "fs/query/source/scope.h"
#include "fs/query/source/series_source.h"
#include "fs/text/zone.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define SECOND NANOS_PER_SECOND
#define DAY (86400 * SECOND)
#define MARCH_5 (1709596800 * SECOND) /* of 2024, in UTC */
#define NOW (MARCH_5 + 7200 * SECOND)

static struct field FIELDS[] = {
    {"temp", FIELD_NUMBER}, {"CO(GT)", FIELD_NUMBER}, {"site", FIELD_TEXT}, {"a/b", FIELD_INTEGER}};
static const struct schema SCHEMA = {FIELDS, .count = COUNT_OF(FIELDS)};
static const struct path_context DATED = {.schema = &SCHEMA, .now = NOW};

static void parse(const struct path_context *context, const char *path, struct query *query)
{
    int status = query_parse(context, path, query);
    if (status)
        fail_msg("%s: %s", path, failure_text(status));
}

static void assert_span(const struct path_context *context, const char *text, int64_t first,
                        int64_t last)
{
    char path[128];
    struct query query;
    snprintf(path, sizeof path, "time/%s", text);
    parse(context, path, &query);
    if (query.times.first != first || query.times.last != last)
        fail_msg("%s is %lld..%lld", path, (long long)query.times.first,
                 (long long)query.times.last);
    query_release(&query);
}

static void spans_have_one_meaning(void **state)
{
    (void)state;
    const int64_t clock = MARCH_5 + 37800 * SECOND, year = MARCH_5 - 64 * DAY;
    const struct {
        const char *text;
        int64_t first, last;
    } cases[] = {
        {"2024-03-05", MARCH_5, MARCH_5 + DAY - 1},
        {"20240305", MARCH_5, MARCH_5 + DAY - 1},
        {"2024-03", MARCH_5 - 4 * DAY, MARCH_5 + 27 * DAY - 1},
        {"2024", year, year + 366 * DAY - 1},
        {"2024-2024-03-05", year, MARCH_5 + DAY - 1},
        {"2024-03-05-2024-03-06", MARCH_5, MARCH_5 + 2 * DAY - 1},
        {"2024-03-05T10:30", clock, clock},
        {"2024-03-05T10:30-2024-03-05T11:00", clock, clock + 1800 * SECOND},
        {"2024-03-05T05:30:00-05:00", clock, clock},
        {"2024-03-05T10:30:00.25Z..", clock + SECOND / 4, INT64_MAX},
        {"..2024-03-05.json", INT64_MIN, MARCH_5 + DAY - 1},
        {"1969-12", -31 * DAY, -1},
        {"1969-12-31", -DAY, -1},
        {"1709596800-1709596800000000001", MARCH_5, MARCH_5 + 1},
        {"1709596800000", MARCH_5, MARCH_5},
        {"now-15m..now", NOW - 900 * SECOND, NOW},
        {"now-1d-now", NOW - DAY, NOW},
        {"yesterday..today", MARCH_5 - DAY, MARCH_5 + DAY - 1},
        {"today-5d..today+1w", MARCH_5 - 5 * DAY, MARCH_5 + 8 * DAY - 1},
        {"today-1mo-today", MARCH_5 - 29 * DAY, MARCH_5 + DAY - 1},
        {"2024@2024-03-05", MARCH_5, MARCH_5 + DAY - 1},
        {"1000-01-01..9999-12-31", INT64_MIN, INT64_MAX},
        {"9999", INT64_MAX, INT64_MIN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_span(&DATED, cases[i].text, cases[i].first, cases[i].last);
}

static void spans_follow_the_series(void **state)
{
    (void)state;
    struct path_context context = DATED;
    context.small_times = true;
    assert_span(&context, "2024", 2024 * SECOND, 2024 * SECOND);
    assert_span(&context, "1-2.5", SECOND, 2500000000);
    context = DATED;
    assert_ok(zone_find("America/New_York", &context.zone));
    int64_t short_day = MARCH_5 + 5 * DAY + 5 * 3600 * SECOND;
    assert_span(&context, "2024-03-10", short_day, short_day + 23 * 3600 * SECOND - 1);
    assert_span(&context, "today", short_day - 6 * DAY, short_day - 5 * DAY - 1);
}

static void ranges_have_one_meaning(void **state)
{
    (void)state;
    const struct {
        const char *path;
        uint32_t field;
        number low, high;
    } cases[] = {
        {"range/2-6.5", 0, 2, 6.5},
        {"range/-5--2", 0, -5, -2},
        {"range/-5-2.csv", 0, -5, 2},
        {"range/-5", 0, -5, -5},
        {"range/1e-3-0.5", 0, 1e-3, 0.5},
        {"range/100..", 0, 100, INFINITY},
        {"range/..-1@2024", 0, -INFINITY, -1},
        {"range/co_gt:1..2", 1, 1, 2},
        {"range/CO(GT):3", 1, 3, 3},
        {"range/a%2Fb:9007199254740993", 3, 9007199254740993, 9007199254740993},
        {"where/7/fields/a_b,temp/data", 3, 7, 7},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct query query;
        parse(&DATED, cases[i].path, &query);
        const struct term *term = query.conditions[0].terms;
        if (term->field != cases[i].field || term->low != cases[i].low ||
            term->high != cases[i].high)
            fail_msg("%s is %u:%Lg..%Lg", cases[i].path, term->field, term->low, term->high);
        query_release(&query);
    }
}

static void texts_are_literal_and_split_before_unescaping(void **state)
{
    (void)state;
    struct query query;
    parse(&DATED, "range/site:1-2..x%2Cor%40.txt,or,site:a:b", &query);
    const struct term *terms = query.conditions[0].terms;
    assert_int_equal(query.conditions[0].count, 2);
    assert_string_equal(terms[0].text, "1-2..x,or@.txt");
    assert_string_equal(terms[1].text, "a:b");
    assert_true(terms[1].opens_alternative);
    query_release(&query);
    parse(&DATED, "fields/site/range/not,..,%2E%2E,not,or,not,not", &query);
    terms = query.conditions[0].terms;
    assert_int_equal(query.conditions[0].count, 4);
    assert_true(terms[0].is_negated && term_takes_any(&terms[0]));
    assert_string_equal(terms[1].text, "..");
    assert_true(!terms[2].is_negated && terms[3].is_negated && terms[3].opens_alternative);
    assert_string_equal(terms[2].text, "not");
    assert_string_equal(terms[3].text, "not");
    query_release(&query);
    parse(&DATED, "sample/10%@2024", &query);
    assert_true(query.rate.kind == RATE_FRACTION && query.rate.fraction == 0.1);
    query_release(&query);
}

static void refusals_say_how_to_mend_the_path(void **state)
{
    (void)state;
    static const char *const CASES[][2] = {
        {"agg/max:tmp", "temp"},
        {"by/nowhere/agg/count", "site"},
        {"agg/mode",
         "count sum min max mean avg var stddev first last first_time last_time argmin"},
        {"agg/p101", "p0..p100"},
        {"evry/1h/agg/max", "where fields every fill by"},
        {"model/nothing/5", "'nothing'"},
        {"agg/max.xml", ".csv .tsv .json .jsonl"},
        {"agg/max.svg", "only plot/"},
        {"plot/temp.csv", "cannot be .csv"},
        {"agg/mean:site", "holds text"},
        {"agg/summary,max", "stands alone"},
        {"agg/@2024", "needs an argument"},
        {"fields/temp/agg/max:site", "leaves out"},
        {"fields/temp,temp/data", "twice"},
        {"fields/time/agg/max", "no main field"},
        {"every/1h/time/2024", "goes with: agg"},
        {"every/1h/every/1d/agg/max", "only once"},
        {"every/0s/agg/max", "ns us ms s m h d w mo y"},
        {"fill/0/agg/max", "needs the modifier every"},
        {"fill/spline/every/1h/agg/max", "empty previous hold linear"},
        {"fill/linear/every/1h/agg/argmax", "not a number"},
        {"fill/0/every/1h/agg/summary", "no meaning"},
        {"fill/0/every/1h/part/1-of-2/agg/max", "no meaning"},
        {"part/1-of-2/when/5", "no meaning"},
        {"part/0-of-2/data", "I-of-N"},
        {"part/3-of-2/data", "I-of-N"},
        {"explain/live/data", "no meaning"},
        {"where/site:a=b/data", "%3D"},
        {"agg/max/every/1h", "before the verb"},
        {"range/5-2", "end before it starts"},
        {"range/5-", "100.."},
        {"range/temp:", "lacks its value"},
        {"range/1,or", "each side"},
        {"range/1,or,or,2", "each side"},
        {"range/not", "one term after it"},
        {"range/not,or,5", "one term after it"},
        {"range/not,not,5", "one term after it"},
        {"model/when/not,5", "one range"},
        {"by/time.week/agg/count", "time.minute time.hour time.weekday"},
        {"range/time.weekday:0..4", "1 for Monday to 7"},
        {"range/time.hour:24", "from 0 to 23"},
        {"range/time.hour:22..6", "not,time.hour:7..21"},
        {"agg/max:time.hour", "only with by/"},
        {"every/1d+24h/agg/max", "shorter than every bucket"},
        {"every/1mo+28d/agg/max", "shorter than every bucket"},
        {"every/60d+1mo/agg/max", "shorter than every bucket"},
        {"every/1d+/agg/max", "1d+9h"},
        {"time/today-5h", "today-7d"},
        {"hist/0", "above 0"},
        {"hist/temp", "FIELD:WIDTH"},
        {"hist/site:1", "by/FIELD/agg/count"},
        {"fields/temp/hist/co_gt:1", "leaves out"},
        {"fill/0/every/1h/hist/1", "no meaning"},
        {"live/hist/1", "no meaning"},
        {"gaps/1mo", "30d"},
        {"by/temp,temp/agg/count", "named twice"},
        {"by/temp,nothing/agg/count", "no field 'nothing'"},
        {"by/temp,time.hour/at/now", "by/time.hour/ has no meaning"},
        {"head/-1", "as in head/10"},
        {"tail/3:temp", "not a count of rows"},
        {"top/3:time.hour", "not stored"},
        {"every/1h/top/3", "no meaning"},
        {"live/tail/3", "no meaning"},
        {"reduce/max/agg/max:temp", "the fields are max"},
        {"reduce/max,max/data", "twice"},
        {"reduce/summary/data", "name the aggregates"},
        {"reduce/max@2024/data", "at the end of the path"},
        {"reduce/argmax/top/1", "is text"},
        {"fill/0/reduce/max/data", "also needs"},
        {"lasting/1h/reduce/max/when/1", "no meaning with reduce"},
        {"live/every/1h/reduce/max/data", "leave out live/"},
        {"reduce/max/live/data", "no meaning with reduce/"},
        {"sampled/1%/reduce/max/data", "leave out sampled/"},
        {"reduce/max/raw/agg/max", "no meaning with reduce/"},
        {"reduce/max/model/segments", "no meaning with model/segments"},
        {"reduce/max/reduce/max/reduce/max/reduce/max/reduce/max/reduce/max/reduce/max/reduce/max/"
         "reduce/max/data",
         "at most 8 times"},
        {"fields/temp/gaps/1h", "no meaning"},
        {"by/time.hour/gaps/1h", "no meaning"},
        {"by/time.hour/at/now", "no meaning"},
        {"lasting/1h/gaps/1h", "goes with: when"},
        {"rolling/1h/data", "goes with: agg"},
        {"rolling/1h/every/1h/agg/max", "no meaning"},
        {"rolling/1h/agg/summary", "name the aggregates"},
        {"plot/temp.png", "ones are: .svg"},
        {"live/agg/max", "needs every/"},
        {"range/nan", "not a number"},
        {"range/0...5", "ambiguous"},
        {"time/2024-03-05T10:30-11:00", "2024-03-05T10:30..2024-03-05T11:00"},
        {"time/1960-02-30", "no such date"},
        {"time/2024-13", "no such date"},
        {"at/2024..2025", "not one time"},
        {"sample/0%", "not a rate"},
        {"where/1/where/1/where/1/where/1/where/1/where/1/where/1/where/1/where/1/where/1/"
         "where/1/where/1/where/1/where/1/where/1/where/1/data",
         "at most 32 components"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct query query;
        int status = query_parse(&DATED, CASES[i][0], &query);
        const char *words = status ? failure_text(status) : "accepted";
        if (status != -ENOENT || !strstr(words, CASES[i][1]))
            fail_msg("%s: %s", CASES[i][0], words);
        query_release(&query);
    }
}

/* Sanitizers judge the memory; a refusal must have its own words. */
static void jumbled_paths_are_parsed_or_refused(void **state)
{
    (void)state;
    static const char *const PIECES[] = {
        "agg/", "range/", "time/", "at/",  "where/", "every/", "by/",   "fill/", "fields/", "part/",
        "/",    "model/", "when/", "data", "temp",   "site",   "max",   "p9",    "1-of-2",  "or",
        ",",    ":",      "@",     "..",   "-",      ".",      "%",     "%00",   "%2F",     "1",
        "2024", "-03",    "T10:3", "now",  "1h",     ".csv",   "1e999", "state", "\xff",    "y"};
    struct random random = {1};
    uint64_t accepted = 0;
    for (uint64_t round = 0; round < test_rounds(50000); round++) {
        char path[256], *end = path;
        for (int64_t left = random_between(&random, 1, 8); left > 0; left--)
            end = stpcpy(end, PIECES[random_between(&random, 0, end == path ? 9 : 39)]);
        struct query query;
        int status = query_parse(&DATED, path, &query);
        accepted += status == 0;
        if (status && status != -EISDIR &&
            (status != -ENOENT || strcmp(failure_text(status), strerror(ENOENT)) == 0))
            fail_msg("%s: %d with no words", path, status);
        query_release(&query);
    }
    assert_true(accepted > 100);
}

struct walk {
    const struct path_context *words;
    const char *parent;
    struct buffer *seen;
};

static int visit(void *context, const char *name, enum path_kind listed)
{
    const struct walk *walk = context;
    char path[256];
    enum path_kind kind;
    int length = snprintf(path, 200, "%s%s%s", walk->parent, *walk->parent ? "/" : "", name);
    assert_true(length < 32 && path_is_listed(path));
    buffer_printf(walk->seen, " %s ", path);
    assert_ok(path_classify(walk->words, path, &kind));
    assert_int_equal(kind, listed);
    if (kind == PATH_DIRECTORY)
        return path_list(walk->words, path, visit, &(struct walk){walk->words, path, walk->seen});
    assert_int_equal(kind, PATH_LINK);
    snprintf(path + length, sizeof path - (size_t)length, PATH_LINK_SUFFIX);
    assert_ok(path_classify(walk->words, path, &kind));
    assert_true(kind == PATH_RESULT && !path_is_listed(path));
    return 0;
}

static int collect(void *context, const char *name, enum path_kind kind)
{
    buffer_printf(context, "%s%s ", name, kind == PATH_DIRECTORY ? "/" : "");
    return 0;
}

static void a_walk_meets_only_directories_and_links(void **state)
{
    (void)state;
    struct view *view;
    struct buffer seen = {0}, names = {0};
    assert_ok(series_view(scratch.series, &view));
    struct path_context words = path_context_of(view);
    assert_ok(path_list(&words, "", visit, &(struct walk){&words, "", &seen}));
    static const char *const EXPECTED[] = {" time ",  " agg/max ", " agg/summary ",
                                           " every ", " at/now ",  " model/segments "};
    for (size_t i = 0; i < COUNT_OF(EXPECTED); i++)
        assert_non_null(strstr(seen.data, EXPECTED[i]));
    assert_null(strstr(seen.data, "time/"));
    assert_null(strstr(seen.data, "range/"));
    assert_ok(path_list(&words, "every/1h", collect, &names));
    assert_string_equal(names.data, "agg/ hist/ ");
    assert_int_equal(path_list(&words, "agg/max@..", collect, &names), -ENOTDIR);
    buffer_release(&seen);
    buffer_release(&names);
    view_release(view);
}

static void every_example_in_help_parses_and_finds_rows(void **state)
{
    (void)state;
    struct view *view;
    struct buffer help = {0};
    assert_ok(series_view(scratch.series, &view));
    assert_ok(path_help(series_source(view), &help));
    buffer_put_u8(&help, 0);
    assert_non_null(strstr(help.data, "  range/water_temp:7..@2024-03 "));
    struct path_context words = path_context_of(view);
    struct scope *scope;
    const struct origin origin = origin_of_series(scratch.series);
    assert_ok(scope_open(&origin, &scope));
    scope_lend(scope, &words);
    size_t examples = 0;
    for (char *line = help.data; (line = strstr(line + 1, "\n  ")); examples++) {
        char path[128];
        enum path_kind kind;
        assert_int_equal(sscanf(line, "%127s", path), 1);
        assert_ok(path_classify(&words, path, &kind));
        assert_int_not_equal(kind, PATH_DIRECTORY);
        if (kind == PATH_RESULT && strncmp(path, "model/", 6) != 0 &&
            strncmp(path, "sample", 6) != 0 && strncmp(path, "explain/", 8) != 0)
            assert_true(answer_cost(scratch.series, path, "rows") > 0);
    }
    assert_int_equal(examples, VERB_COUNT + MODIFIER_COUNT);
    scope_close(scope);
    buffer_release(&help);
    view_release(view);
}

static void help_suits_a_series_with_no_rows_or_no_dates(void **state)
{
    (void)state;
    struct series *series = scratch_series(scratch.archive, "plain");
    static const char *const EXPECTED[] = {"  range/value:0..@2025-01 ", "  range/value:20..@..2 "};
    for (size_t i = 0; i < COUNT_OF(EXPECTED); i++) {
        struct view *view;
        struct buffer help = {0};
        assert_ok(series_view(series, &view));
        assert_ok(path_help(series_source(view), &help));
        assert_non_null(memmem(help.data, help.size, EXPECTED[i], strlen(EXPECTED[i])));
        buffer_release(&help);
        view_release(view);
        append_text(series, "1,10\n2,20\n");
    }
}

static void rm_takes_only_spans_and_ranges(void **state)
{
    struct series *series = *state;
    static const char *const REFUSED[] = {
        "where/5/time/2024", "fields/water_temp/range/5", "agg/max@..", "at/2024", "when/5",
        "explain/data.csv",  "range/time.hour:0"};
    for (size_t i = 0; i < COUNT_OF(REFUSED); i++)
        assert_int_equal(path_delete(series, REFUSED[i]), -EPERM);
    assert_int_equal(path_delete(series, "time/soon"), -ENOENT);
    assert_answer(series, "agg/count", "4\n");
    assert_ok(path_delete(series, "range/5@2024-03-02.."));
    assert_ok(path_delete(series, "time/2024-03-03"));
    assert_answer(series, "data.csv",
                  "time,Water Temp\n2024-03-01T00:00:00Z,5\n2024-03-04T10:30:00Z,7.5\n");
    assert_ok(path_delete(series, "data.csv"));
    assert_answer(series, "agg/count", "0\n");
}

static int open_series(void **state)
{
    fixture_set_up(state);
    append_text(scratch.series, "time,Water Temp\n2024-03-01T00:00:00Z,5\n2024-03-02T00:00:00Z,5\n"
                                "2024-03-03T00:00:00Z,6\n2024-03-04T10:30:00Z,7.5\n");
    return 0;
}

#define series_test(test) FIXTURE_TEST_WITH(test, open_series)

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spans_have_one_meaning),
        cmocka_unit_test(spans_follow_the_series),
        cmocka_unit_test(ranges_have_one_meaning),
        cmocka_unit_test(texts_are_literal_and_split_before_unescaping),
        cmocka_unit_test(refusals_say_how_to_mend_the_path),
        cmocka_unit_test(jumbled_paths_are_parsed_or_refused),
        series_test(a_walk_meets_only_directories_and_links),
        series_test(every_example_in_help_parses_and_finds_rows),
        series_test(help_suits_a_series_with_no_rows_or_no_dates),
        series_test(rm_takes_only_spans_and_ranges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
