/* The setting define: its expressions, its errors, and what serves its fields. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/formula/formula.h"
#include "fs/path/aggregates.h"
#include "tests/support/answers.h"
#include "tests/support/computing.h"
#include "tests/support/fixture.h"

static void assert_config_refused(struct series *series, const char *text, const char *words)
{
    assert_int_equal(config_write(series, text, strlen(text)), -EINVAL);
    const char *said = failure_text(-EINVAL);
    if (!strstr(said, words))
        fail_msg("%.200s: '%s' lacks '%s'", text, said, words);
}

static void assert_value(struct series *series, const char *expression, const char *value)
{
    char line[200], answer[100];
    snprintf(line, sizeof line, "define.x = %s", expression);
    snprintf(answer, sizeof answer, "time,x\n1970-01-01T01:00:00Z,%s\n", value);
    configure(series, line);
    assert_answer(series, "fields/x/data.csv", answer);
}

static void expressions_mean_what_they_say(void **state)
{
    static const char *const CASES[][2] = {
        {"1 + 2 * 3 - 4 / 8", "6.5"},
        {"a - b - 1", "2.5"},
        {"-a * -(b + +1)", "21"},
        {"a / 0", ""},
        {"0 / 0", ""},
        {"1 / (1 / 0)", ""},
        {"1 / exp(1000)", ""},
        {"sqrt(-a)", ""},
        {"log(0)", ""},
        {"0 * -a", "0"},
        {"gone + 1", ""},
        {"max(a, gone)", ""},
        {"gone < 1", ""},
        {"if(gone, 1, 2)", ""},
        {"if(a > b, 1, 1 / 0)", "1"},
        {"if(a <= b, gone, 2)", "2"},
        {"(a >= 6) + (a == 6) + (a = 6) + (a != 6) + (a < 6)", "3"},
        {"min(a, b, 3) + max(1, a, b)", "8.5"},
        {"round(b) - round(-b) + floor(-b) + abs(-b)", "5.5"},
        {"round(a / 7, 2)", "0.86"},
        {"log(exp(0)) + sqrt(16)", "4"},
        {"\"CO(GT) # 1\"", "7"},
        {"\"CO(GT) # 1\" + co_gt_1  # a comment", "14"},
        {"time.hour + .5e1", "6"},
        {"site", "north"},
        {"big + 2", "9007199254740995"},
        {"big - 9007199254740992", "1"},
        {"big > 9007199254740992", "1"},
        {"big * 1024", "9.223372036854776e+18"},
        {"endless - 1", ""},
        {"endless > 1", "1"},
    };
    append_text(*state, "time,a,b,gone,CO(GT) # 1,site,big,endless\n"
                        "1970-01-01T01:00:00Z,6,2.5,,7,north,9007199254740993,inf\n");
    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        assert_value(*state, CASES[i][0], CASES[i][1]);
}

static void bad_defines_are_refused_with_their_place(void **state)
{
    static const char *const CASES[][2] = {
        {"\n  define.x = a + nosuch", "line 2: define.x: column 18: there is no field 'nosuch'"},
        {"define.é = \"é\" +", "column 12: 'é' would be defined by itself"},
        {"define.x = a +", "column 15: the expression ends"},
        {"define.x = (a", "column 14: the expression ends where it needs ')'"},
        {"define.x = a b", "column 14: 'b' stands where an operator should"},
        {"define.x = 2a", "column 12"},
        {"define.x = \"a", "column 12: this quote is never closed"},
        {"define.x = sin(a)", "column 12: there is no function 'sin'"},
        {"define.x = if(a, 1)", "write if(TEST, THEN, ELSE)"},
        {"define.x = abs(a, 1, 2, 3, 4)", "write abs(X)"},
        {"define.x = round(a, a)", "DIGITS"},
        {"define.x = 1 < a < 3", "column 18: comparisons do not chain"},
        {"define.x = 1e999", "too large"},
        {"define.x = 1 + site", "column 16: this holds text"},
        {"define.x = time.week", "no field 'time.week'"},
        {"define.x = ago.nosuch", "no field 'nosuch'"},
        {"define.x = 1 + ago.x", "cycle"},
        {"define.x = 2 * y\ndefine.y = z\ndefine.z = x", "column 16: by way of 'y': 'x' would be"},
        {"define.a = 1", "the stored field 'a' has that name"},
        {"define.time = 1", "needs a name"},
        {"define.twice = none", "that would break define.more"},
        {"define.twice = more", "cycle"},
        {"define.twice = site", "that would break define.more"},
        {"field = twice", "'twice' is a define"},
        {"key = site,twice", "'twice' is a define"},
        {"model.twice = 1", "'twice' is a define"},
    };
    assert_config_refused(*state, "field = x\ndefine.x = 2 * a", "'x' is a define");
    append_text(*state, "time,a,site\n1,6,north\n");
    configure(*state, "define.more = twice + 1\ndefine.twice = 2 * a");
    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        assert_config_refused(*state, CASES[i][0], CASES[i][1]);
    assert_answer(*state, "agg/max:more", "13\n");
    assert_path_refused(*state, "agg/max:less", ENOENT, "The defined ones are: ");
    assert_path_refused(*state, "fields/twice/model/segments", ENOENT, "computed");
    for (size_t i = 0; i < AGGREGATE_ID_COUNT; i++) {
        char line[100];
        snprintf(line, sizeof line, "define.x = %s + p99.9_%s_a", AGGREGATES[i].name,
                 AGGREGATES[i].name);
        configure(*state, line);
    }
    assert_path_refused(*state, "agg/max:x", ENOENT, "cannot be worked out here");
}

static void nesting_and_length_have_limits(void **state)
{
    struct buffer text = {0};
    append_text(*state, "time,d0\n1,1\n");
    for (int i = 1; i <= FORMULA_MAX_DEPTH + 1; i++)
        buffer_printf(&text, "define.d%d = d%d + d%d\n", i, i - 1, i - 1);
    configure(*state, text.data);
    assert_answer(*state, "agg/max:d33", "8589934592\n");
    assert_config_refused(*state, "define.x = d1 + d33", "column 17: by way of 'd33': parenth");
    assert_config_refused(*state, "define.d1 = (d0)", "that would break define.d33");
    for (const char *part = "(-+abs("; *part; part += *part == 'a' ? 4 : 1) {
        buffer_clear(&text);
        buffer_printf(&text, "define.x = ");
        for (int i = 0; i < 100000; i++)
            buffer_printf(&text, "%.*s", *part == 'a' ? 4 : 1, part);
        assert_config_refused(*state, text.data, "at most 32 deep");
    }
    buffer_clear(&text);
    buffer_printf(&text, "define.x = d0");
    for (int i = 0; i < FORMULA_MAX_STEPS; i++)
        buffer_printf(&text, " + d0");
    assert_config_refused(*state, text.data, "at most 1024 parts");
    buffer_release(&text);
}

static void a_stored_field_wins_and_copies_still_load(void **state)
{
    append_text(*state, "time,a\n1,6\n");
    configure(*state, "define.b = a * 2\ndefine.c = b + \"to come\"\nfield.to come = expected\n"
                      "define.d = b + 1\nbetween.d = linear");
    assert_answer(*state, "data.csv", "time,a\n1970-01-01T00:00:01Z,6\n");
    assert_answer(*state, "agg/max:b,max:d", "max_b,max_d\n12,13\n");
    append_text(*state, "time,b\n2,100\n3,200\n");
    assert_answer(*state, "agg/min:b,integral:d", "min_b,integral_d\n100,151\n");
    struct view *view;
    struct buffer config = {0};
    struct series *copy = scratch_series(scratch.archive, "copy");
    assert_ok(series_view(*state, &view));
    assert_ok(config_render(view, &config));
    append_text(copy, "time,a,b\n1,6,100\n");
    assert_ok(config_write(copy, config.data, config.size));
    assert_answer(copy, "agg/max:d", "101\n");
    view_release(view);
    buffer_release(&config);
}

static void indexes_serve_defined_fields(void **state)
{
    append_ramp(*state, 8);
    configure(*state, "define.f = value * 1.8 + 32\ndefine.fall = (7 - f) / 3\n"
                      "define.root = sqrt(value) * value\ndefine.same = value");
    assert_blocks_read(*state, "agg/min:f,mean:f,var:fall,argmax:fall,last:fall,sum:same", 0);
    assert_blocks_read(*state, "agg/max:fall@1700000100..1700060000", 2);
    assert_blocks_read(*state, "agg/median:fall", 2);
    assert_blocks_read(*state, "range/fall:-900..-890", 1);
    assert_blocks_read(*state, "range/root:1000..1100", 1);
    assert_blocks_read(*state, "where/not,root:..1000/agg/count", 1);
    assert_blocks_read(*state, "when/root:1000..", 1);
    assert_blocks_read(*state, "hist/f:10000", 1);
    assert_answer(*state, "agg/argmax:fall,max:fall",
                  "argmax_fall,max_fall\n2023-11-14T22:13:20Z,-8.333333333333334\n");
    /* Dividing the ends by the factor would miss or add rows here. */
    for (int tenths = 1; tenths < 60; tenths++) {
        char path[200];
        double fall = (7 - (tenths / 10.0 * 1.8 + 32)) / 3;
        snprintf(path, sizeof path, "where/fall:%.17g../agg/count", fall);
        assert_int_equal(answer_number(*state, path), tenths + 1);
        snprintf(path, sizeof path, "where/fall:%.17g../agg/count", nextafter(fall, 0));
        assert_int_equal(answer_number(*state, path), tenths);
    }
}

static void expired_rows_are_counted_or_refused(void **state)
{
    static const char *const REFUSED[] = {
        "agg/max:square",
        "where/f:0../agg/count",
        "by/f/agg/count",
        "agg/median:f",
        "plot/square",
        "agg/twmean:square",
        "where/square:1../agg/delta",
        "agg/increase:f",
    };
    configure(*state, "rollup = 1h\nlifetime = 30d\ndefine.f = 10 - 2 * v\ndefine.square = v * v");
    scratch_now = START * NANOS_PER_SECOND;
    append_text(*state, "time,v\n1699990000,1\n1699990010,2\n1699990020,4\n");
    scratch_now += 40 * 86400 * NANOS_PER_SECOND;
    append_text(*state, "time,v\n1703400000,3\n1703400010,5\n");
    for (int has_left_disk = 0; has_left_disk < 2; has_left_disk++) {
        assert_answer(*state, "agg/count:f,sum:f,max:f,argmin:f",
                      "count_f,sum_f,max_f,argmin_f\n5,20,8,2023-12-24T06:40:10Z\n");
        /* Aggregates over time still read the expired rows that are on disk. */
        if (!has_left_disk)
            assert_answer(*state, "agg/increase:f", "10\n");
        for (size_t i = 0; i < COUNT_OF(REFUSED) - (has_left_disk ? 0 : 1); i++)
            assert_path_refused(*state, REFUSED[i], ENOENT, "expired");
        assert_path_refused(*state, "ago/5d/agg/max:ago.v@1703400000..", ENOENT, "expired");
        assert_answer(*state, "ago/10s/agg/max:ago.v@1703400010", "3\n");
        assert_answer(*state, "ago/5d/agg/count", "5\n");
        assert_answer(*state, "raw/agg/sum:square", "34\n");
        assert_answer(*state, "agg/integral:square@1703400000..", "90\n");
        if (has_left_disk)
            assert_path_refused(*state, "agg/integral:square@2023-12-20..", ENOENT, "expired");
        else
            assert_answer(*state, "agg/integral:square@2023-12-20..", "5913690\n");
        assert_answer(*state, "agg/integral:f,delta:f", "integral_f,delta_f\n6820140,-8\n");
        assert_int_equal(answer_cost(*state, "plot/f", "rows"), 5);
        assert_ok(archive_compact(scratch.archive, false));
    }
}

static void an_expired_value_that_lasts_into_the_span_is_not_dropped(void **state)
{
    configure(*state, "rollup = 1h\nlifetime = 30d\nkey = site\ndefine.square = v * v");
    scratch_now = START * NANOS_PER_SECOND;
    append_text(*state, "time,site,v\n1699990000,a,1\n1699990000,b,2\n");
    scratch_now += 40 * 86400 * NANOS_PER_SECOND;
    append_text(*state, "time,site,v\n1703400000,a,3\n1703400010,new,1\n1703400020,a,4\n");
    assert_ok(archive_compact(scratch.archive, false));
    assert_answer(*state, "agg/integral:square@1703400010..", "90\n");
    append_text(*state, "time,site,v\n1703400020,b,5\n");
    assert_path_refused(*state, "agg/integral:square@1703400010..", ENOENT, "expired");
    assert_answer(*state, "where/site:a/agg/integral:square@1703400010..", "90\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(expressions_mean_what_they_say),
        FIXTURE_TEST(bad_defines_are_refused_with_their_place),
        FIXTURE_TEST(nesting_and_length_have_limits),
        FIXTURE_TEST(a_stored_field_wins_and_copies_still_load),
        FIXTURE_TEST(indexes_serve_defined_fields),
        FIXTURE_TEST(expired_rows_are_counted_or_refused),
        FIXTURE_TEST(an_expired_value_that_lasts_into_the_span_is_not_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
