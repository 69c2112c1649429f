/* What names a sensor: `key` with one field or several, and the tags of line protocol. */
#include <stdio.h>
#include <stdlib.h>

#include "fs/config/config.h"
#include "fs/files/delete.h"
#include "store/scan.h"
#include "tests/support/answers.h"
#include "tests/support/feeding.h"
#include "tests/support/fixture.h"

#define AT " 1735603200\n"
#define TIME "2024-12-31T00:00:00Z"

static void write_config(struct series *series, const char *text)
{
    assert_ok(config_write(series, text, strlen(text)));
}

static void assert_refused(struct series *series, const char *text, const char *words)
{
    assert_int_equal(config_write(series, text, strlen(text)), -EINVAL);
    if (!strstr(failure_text(-EINVAL), words))
        fail_msg("'%s' gave '%s'", text, failure_text(-EINVAL));
}

/* `expected` has a bar after each name, and is "single" for one sensor. */
static void assert_key_of(struct series *series, const char *expected)
{
    struct view *view;
    struct buffer names = {0};
    assert_ok(series_view(series, &view));
    const struct policy *policy = view_policy(view);
    buffer_printf(&names, "%s", policy->is_single ? "single" : "");
    for (uint32_t i = 0; i < policy->key.count; i++)
        buffer_printf(&names, "%s|", view_schema(view)->fields[policy->key.fields[i]].name);
    assert_string_equal(names.data, expected);
    buffer_release(&names);
    view_release(view);
}

/* And so has a series that is given its config. */
static void assert_key(struct series *series, const char *expected)
{
    struct view *view;
    struct buffer text = {0};
    assert_key_of(series, expected);
    assert_ok(series_view(series, &view));
    assert_ok(config_render(view, &text));
    view_release(view);
    buffer_put_u8(&text, '\0');
    assert_key_of(fresh_series(&scratch, text.data), expected);
    write_config(series, text.data);
    assert_key_of(series, expected);
    buffer_release(&text);
}

static void expire_all(void)
{
    scratch_now += 9 * 86400 * NANOS_PER_SECOND;
    assert_ok(archive_compact(scratch.archive, true));
}

static void a_key_is_a_list_unless_it_names_a_field(void **state)
{
    append_text(*state, "time,a,b,Probe No,\"a,b\",\"x,y\",v\n1,1,2,3,4,5,6\n");
    static const char *const CASES[][2] = {
        {"key = b , a", "b|a|"},
        {"key = a,probe_no", "a|Probe No|"},
        {"key = a,b", "a,b|"},
        {"key = \"x,y\"", "x,y|"},
        {"key = \"x,y\",a", "x,y|a|"},
        {"key = a, \"x,y\"  # why", "a|x,y|"},
        {"key = a,x%2Cy", "a|x,y|"},
        {"key = a, b", "a|b|"},
        {"key = \"x,y\",", "x,y|"},
        {"key = single", "single"},
        {"key = later,a\nfield.later = expected", "a|"},
        {"key = a,a\nfield.a,a = expected", ""},
        {"key = none", ""},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        write_config(*state, CASES[i][0]);
        assert_key(*state, CASES[i][1]);
    }
    assert_refused(*state, "key = a,nothing", "field.nothing = expected");
    assert_refused(*state, "key = a,b,a", "twice");
    assert_refused(*state, "key = ,", "names no field");
    assert_refused(*state, "key = \"single\"", "field.single = expected");
    write_config(*state, "key = a,b,probe_no,a_b,x_y");
    assert_answer(*state, "agg/max", "6\n");
}

static void a_field_that_comes_later_wins(void **state)
{
    (void)state;
    static const char *const CASES[][3] = {
        {"key = single", "time,single,v\n1,x,2\n", "single|"},
        {"key = a, b", "time,\"a, b\",v\n1,x,2\n", "a, b|"},
        {"field.a = text\nkey = a,b\nfield.a,b = expected", "time,\"a,b\",v\n1,x,2\n", "a,b|"},
        {"key = a, b", "time,b,a,v\n1,x,y,2\n", "a|b|"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct series *series = fresh_series(&scratch, CASES[i][0]);
        append_text(series, CASES[i][1]);
        assert_key(series, CASES[i][2]);
    }
}

static void tags_name_the_sensor(void **state)
{
    (void)state;
    static const char POINTS[] =
        "cpu,cpu=0 v=1" AT "cpu,cpu=1 v=2" AT "mem v=4" AT "cpu,cpu=0,a\\,b=x v=8" AT
        "mem note=\"x\",v=16" AT "log n=\"a\",v=32" AT "log,n=b v=64" AT;
    for (enum cutting cutting = 0; cutting < CUT_COUNT; cutting++) {
        struct series *series = fresh_series(&scratch, "duplicates = last");
        assert_ok(feed_bytes(series, POINTS, strlen(POINTS), cutting));
        assert_answer(series, "agg/sum:v", "123\n");
        assert_key(series, "measurement|cpu|a,b|n|");
        append_text(series, "time,measurement,cpu,v\n" TIME ",cpu,1,0\n" TIME ",,,1000\n");
        assert_answer(series, "agg/sum:v", "1121\n");
    }
    static const char *const OWN_KEYS[][2] = {{"key = cpu\nduplicates = last", "cpu|"},
                                              {"key = single\nduplicates = last", "single"}};
    for (size_t i = 0; i < COUNT_OF(OWN_KEYS); i++) {
        struct series *series = fresh_series(&scratch, OWN_KEYS[i][0]);
        append_text(series, POINTS);
        assert_key(series, OWN_KEYS[i][1]);
        assert_setting(series, "tags", NULL);
    }
}

/* Long enough for the path that reads lines like the last one without looking at their names. */
static void a_string_that_turns_into_a_tag_is_noticed(void **state)
{
    (void)state;
    for (int strings = 1; strings < 16; strings++) {
        struct buffer text = {0};
        for (int i = 0; i < 100; i++)
            buffer_printf(&text, i < strings ? "m n=\"s%d\",v=1 %d\n" : "m,n=s%d v=1 %d\n", i,
                          1735603200 + (i < strings ? i : strings));
        struct series *series = fresh_series(&scratch, "duplicates = last");
        append_text(series, text.data);
        assert_answer(series, "agg/count", "100\n");
        buffer_release(&text);
    }
}

static void too_many_tags_lose_no_row(void **state)
{
    struct buffer fits = {0}, more = {0};
    buffer_printf(&fits, "m");
    for (int i = 1; i < KEY_MAX_FIELDS; i++)
        buffer_printf(&fits, ",t%d=x", i);
    buffer_printf(&more, "%s,last=a v=1" AT "%s,last=b v=1" AT, fits.data, fits.data);
    buffer_printf(&fits, " v=1" AT);

    write_config(*state, "duplicates = merge");
    append_text(*state, fits.data);
    assert_int_equal(feed_text(*state, more.data), -EINVAL);
    assert_rejected(*state, more.data);
    assert_errors_hold(*state, "set key in config");

    write_config(*state, "duplicates = keep");
    append_text(*state, more.data);
    assert_answer(*state, "agg/count", "3\n");
    assert_key(*state, "");
    assert_refused(*state, "duplicates = last", "set key");
    write_config(*state, "duplicates = last\nkey = last");
    append_text(*state, more.data);
    assert_answer(*state, "agg/count", "3\n");
    buffer_release(&fits);
    buffer_release(&more);
}

static void history_goes_by_each_tag_even_one_that_came_later(void **state)
{
    write_config(*state, "rollup = 1h\nlifetime = 2d\nduplicates = merge\nmodel.v = constant 0");
    append_text(*state, "cpu,host=a v=1" AT "cpu,host=b v=1" AT "mem,host=a v=1" AT);
    expire_all();
    append_text(*state, "cpu,host=a,core=0 v=8 1736380800\n");
    assert_answer(*state, "by/core/agg/sum", "core,sum\n\"0\",8\n,3\n");
    assert_answer(*state, "where/host:a/by/measurement/agg/sum", "measurement,sum\ncpu,9\nmem,1\n");
    assert_answer(*state, "model/at/" TIME, "time,v,bound\n" TIME ",1,0\n");
    assert_int_equal(feed_text(*state, "cpu,host=a v=1" AT), -EINVAL);
    assert_errors_hold(*state, "duplicates = merge cannot tell");
    append_text(*state, "cpu,host=a,core=0 v=16" AT);
    assert_ok(path_delete(*state, "range/measurement:cpu,host:b"));
    expire_all();
    assert_answer(*state, "by/host/agg/sum", "host,sum\na,26\n");
}

static void values_last_from_history_past_a_new_tag(void **state)
{
    write_config(*state, "rollup = 1h\nlifetime = 2d");
    append_text(*state, "cpu,host=a v=2" AT "cpu,host=b v=5" AT);
    expire_all();
    append_text(*state, "cpu,host=a,core=0 v=8 1736380700\ncpu,host=a v=0 1736380800\n");
    assert_answer(*state, "agg/integral_h", "432\n");
}

static void a_model_has_each_field_of_the_key(void **state)
{
    write_config(*state, "key = site,later,probe\nmodel.v = constant 0\nlifetime = 2d");
    append_text(*state, "time,probe,site,v\n" TIME ",10,n,1\n" TIME ",9,n,2\n" TIME ",,s,3\n");
    assert_answer(*state, "model/at/" TIME,
                  "time,site,probe,v,bound\n" TIME ",n,9,2,0\n" TIME ",n,10,1,0\n" TIME
                  ",s,,3,0\n");
    expire_all();
    append_text(*state, "time,probe,site,later,v\n2025-01-10,9,n,x,4\n");
    expire_all();
    scratch_reopen(&scratch);
    assert_answer(scratch.series, "where/probe:..9,site:n/model/when/0..",
                  "start,end,site,later,probe\n" TIME "," TIME ",n,,9\n"
                  "2025-01-10T00:00:00Z,2025-01-10T00:00:00Z,n,x,9\n");
    assert_refused(scratch.series, "key = site,probe", "all that is left");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_key_is_a_list_unless_it_names_a_field),
        FIXTURE_TEST(a_field_that_comes_later_wins),
        FIXTURE_TEST(tags_name_the_sensor),
        FIXTURE_TEST(a_string_that_turns_into_a_tag_is_noticed),
        FIXTURE_TEST(too_many_tags_lose_no_row),
        FIXTURE_TEST(history_goes_by_each_tag_even_one_that_came_later),
        FIXTURE_TEST(values_last_from_history_past_a_new_tag),
        FIXTURE_TEST(a_model_has_each_field_of_the_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
