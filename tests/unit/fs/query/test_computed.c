/* define, with/ and ago/. The property tests work each row's fields out plainly, store them in a
 * series of their own, and ask both series the same. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/config/config.h"
#include "fs/formula/formula.h"
#include "fs/path/aggregates.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"
#include "tests/support/small_bands.h"

#define START INT64_C(1700000000)

static void configure(struct series *series, const char *text)
{
    assert_ok(config_write(series, text, strlen(text)));
}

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

/* `value` rises by a tenth a row, over so many blocks. */
static void append_ramp(struct series *series, int blocks)
{
    struct buffer text = {0};
    buffer_printf(&text, "time,value\n");
    for (int i = 0; i < blocks * BLOCK_ROWS; i++)
        buffer_printf(&text, "%" PRId64 ",%d.%d\n", START + i, i / 10, i % 10);
    append_text(series, text.data);
    scratch_seal(series);
    buffer_release(&text);
}

static void assert_blocks_read(struct series *series, const char *path, uint64_t most)
{
    uint64_t count = answer_cost(series, path, "blocks_read");
    if (count > most)
        fail_msg("%s read %" PRIu64 " blocks", path, count);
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

static void joins_give_each_field_its_last_value(void **state)
{
    struct series *solar = scratch_series(scratch.archive, "solar");
    append_text(*state, "time,watts\n1,10\n5,20\n8,30\n30,40\n");
    append_text(solar, "time,watts,DC state\n2,1,on\n5,2,\n5,3,\n7,,off\n");
    configure(solar, "define.kw = watts / 1000\nmax_gap = 23s");
    configure(*state, "define.net = watts - solar.watts\ndefine.step = net - ago.net\n"
                      "define.state = solar.\"DC state\"");
    assert_answer(*state, "with/solar/data.csv",
                  "time,watts,solar.watts,solar.DC state\n1970-01-01T00:00:01Z,10,,\n"
                  "1970-01-01T00:00:05Z,20,3,on\n1970-01-01T00:00:08Z,30,3,off\n"
                  "1970-01-01T00:00:30Z,40,,off\n");
    assert_answer(*state, "fields/solar.kw,step,state/ago/3s/with/solar/time/8",
                  "time,solar.kw,step,state\n1970-01-01T00:00:08Z,0.003,10,off\n");
    assert_answer(*state, "ago/1ns/every/10s/reduce/max/ago/10s/agg/last:ago.max", "30\n");
    assert_path_refused(*state, "agg/max:net", ENOENT, "put with/solar/ in the path");
    assert_path_refused(*state, "with/solar/agg/max:solar.amps", ENOENT, "in 'solar', there is no");
    assert_path_refused(*state, "with/solar/ago/1s/agg/max:ago.step", ENOENT, "go back twice");
    assert_path_refused(*state, "ago/1s/agg/max:ago.ago.watts", ENOENT, "go back twice");
    assert_path_refused(*state, "with/solar/with/solar/data.csv", ENOENT, "twice");
    assert_path_refused(*state, "with/wind/data.csv", ENOENT, "no series 'wind'");
    assert_path_refused(*state, "ago/1mo/data.csv", ENOENT, "30d");
    assert_path_refused(*state, "with/solar/model/segments", ENOENT, "no meaning");
}

static void joins_never_mix_sensors(void **state)
{
    struct series *rooms = scratch_series(scratch.archive, "rooms");
    struct series *numbered = scratch_series(scratch.archive, "numbered");
    append_text(*state, "time,v\n5,1\n");
    append_text(numbered, "time,room,v\n1,1,1\n");
    append_text(rooms, "time,room,temp\n1,a,20\n2,a,21\n");
    configure(rooms, "key = room");
    assert_answer(*state, "with/rooms/agg/max:rooms.temp", "21\n");
    append_text(rooms, "time,room,temp\n3,b,5\n");
    assert_path_refused(*state, "with/rooms/data.csv", ENOENT, "has several sensors");
    assert_path_refused(numbered, "with/rooms/data.csv", ENOENT, "text in one");
    assert_answer(rooms, "ago/1s/agg/count:ago.temp", "1\n");
    configure(rooms, "key = none");
    assert_path_refused(rooms, "ago/1s/by/room/agg/max:ago.temp", ENOENT, "key = room");
    configure(rooms, "define.place = room");
    assert_path_refused(rooms, "ago/1s/where/place:a/agg/max:ago.temp", ENOENT, "key = room");
    assert_answer(rooms, "ago/1s/agg/max:ago.temp", "21\n");
    append_text(rooms, "time,room,temp\n1,b,4\n2,b,6\n3,a,22\n");
    assert_path_refused(rooms, "ago/1s/agg/max:ago.temp", ENOENT, "key = room");
    configure(rooms, "key = single");
    assert_answer(rooms, "ago/1s/agg/max:ago.temp", "6\n");
}

static void days_ago_are_days_of_the_calendar_among_daily_lines(void **state)
{
    configure(*state, "timezone = Europe/Berlin");
    append_text(*state, "time,v\n2024-03-30T12:00,30\n2024-03-31T12:00,31\n2024-04-01T12:00,1\n"
                        "2024-04-07T12:00,7\n2024-10-26T12:00,26\n2024-10-27T12:00,27\n"
                        "2024-10-28T12:00,28\n");
    const char *const cases[][2] = {
        {"ago/1d/where/max:1", "31\n"},
        {"ago/1w/where/max:7", "31\n"},
        {"ago/1d/where/max:28", "27\n"},
        {"ago/2d/where/max:28", "26\n"},
        {"rolling/1h/reduce/max/ago/1d/where/max:1", "31\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char path[200];
        snprintf(path, sizeof path, "every/1d/reduce/max/%s/agg/max:ago.max", cases[i][0]);
        assert_answer(*state, path, cases[i][1]);
    }
}

static void joins_read_only_what_they_need(void **state)
{
    struct series *few = scratch_series(scratch.archive, "few");
    append_ramp(*state, 8);
    append_text(few, "time,v\n1600000000,0\n1700030000,1\n1700060000,2\n");
    assert_blocks_read(*state, "with/few/ago/1h/agg/max,mean", 0);
    assert_blocks_read(*state, "with/few/range/100..101", 5);
    assert_blocks_read(*state, "ago/2h/fields/ago.value/time/1700060000", 2);
    assert_blocks_read(few, "with/s/agg/sum:s.value", 4);
    assert_blocks_read(*state, "ago/1h/top/3:ago.value", 17);
    assert_blocks_read(*state, "ago/1h/where/ago.value:..-1/top/3:ago.value", 17);
    assert_answer(few, "with/s/agg/sum:s.value", "9000\n");
}

/* ---- Against a plain calculation ---- */

enum { V, N, STATE, SITE, STORED_COUNT };
static const char *const STORED[STORED_COUNT] = {"v", "n", "state", "site"};

/* A text is kept as its number, and a missing value is NaN. */
struct row {
    int64_t time;
    double cells[STORED_COUNT];
};

struct table {
    struct series *series;
    struct row *rows; /* in order of arrival */
    size_t count;
};

static void put_cell(struct buffer *out, size_t field, double value)
{
    if (isnan(value))
        buffer_printf(out, ",");
    else
        buffer_printf(out, field >= STATE ? ",s%.0f" : ",%.17g", value);
}

static void draw_table(struct random *random, size_t count, int64_t sites, struct table *table)
{
    double level = 0, lacks = random_chance(random, 0.5) ? 0 : random_unit(random);
    int64_t time = START + random_between(random, 0, 300), step = 60000 / (int64_t)count + 1;
    table->rows = calloc(table->count = count, sizeof *table->rows);
    assert_non_null(table->rows);
    for (struct row *row = table->rows; row < table->rows + count; row++) {
        time += random_between(random, 0, random_chance(random, 0.005) ? 100 * step : step);
        level += (double)random_between(random, -20, 20);
        int64_t born = sites * (row - table->rows) * 2 / (int64_t)count;
        double site = (double)random_between(random, 0, born < sites ? born : sites - 1);
        *row = (struct row){
            time - (random_chance(random, 0.01) ? random_between(random, 0, 50 * step) : 0),
            {level / 10, (double)random_between(random, -3, 3),
             (double)random_between(random, 0, 2), site}};
        if (random_chance(random, 0.02))
            row->cells[V] = level / 7;
        for (size_t i = 0; i < SITE; i++)
            if (random_chance(random, i == V ? lacks / 2 : lacks) || (i == N && site == 2))
                row->cells[i] = NAN;
    }
}

static void store_table(struct random *random, const struct table *table)
{
    struct buffer text = {0};
    for (size_t row = 0; row < table->count;) {
        buffer_clear(&text);
        buffer_printf(&text, "time,v,n,state,site\n");
        for (int64_t left = random_between(random, 1, (int64_t)table->count / 2 + 1);
             left-- && row < table->count; row++) {
            buffer_printf(&text, "%" PRId64, table->rows[row].time);
            for (size_t i = 0; i < STORED_COUNT; i++)
                put_cell(&text, i, table->rows[row].cells[i]);
            buffer_printf(&text, "\n");
        }
        append_text(table->series, text.data);
        if (random_chance(random, 0.8))
            scratch_seal(table->series);
    }
    buffer_release(&text);
}

/* An expression's text, and its value in each row. */
struct drawing {
    struct random *random;
    const char *const *names;
    double *const *inputs;
    size_t input_count, rows;
    struct buffer text;
};

static double plain_operation(int64_t kind, double a, double b, double c)
{
    const double results[] = {a + b,    a - b,    a * b,      a / b,      a < b,  a >= b,
                              a == b,   a != b,   fmin(a, b), fmax(a, b), -a,     fabs(a),
                              round(a), floor(a), sqrt(a),    log(a),     exp(a), a != 0 ? b : c};
    bool lacks_input = isnan(a) || (kind < 10 && isnan(b));
    return lacks_input || isinf(results[kind]) ? NAN : results[kind] + 0;
}

static double *draw_expression(struct drawing *drawing, int depth, bool is_line)
{
    static const char *const FORMS[][3] = {
        {"(", " + "},  {"(", " - "},  {"(", "*"},       {"(", " / "},   {"(", " < "},
        {"(", " >= "}, {"(", " == "}, {"(", " != "},    {"min(", ", "}, {"max(", ", "},
        {"-("},        {"abs("},      {"round("},       {"floor("},     {"sqrt("},
        {"log("},      {"exp("},      {"if(", ",", ","}};
    struct random *random = drawing->random;
    double *values = calloc(drawing->rows, sizeof *values), *operands[3] = {0};
    assert_non_null(values);
    if (depth < 0 || (!depth && !is_line && random_chance(random, 0.3))) {
        double constant = (double)random_between(random, -30, 30) / 10;
        buffer_printf(&drawing->text, "%g", constant);
        for (size_t row = 0; row < drawing->rows; row++)
            values[row] = constant;
        return values;
    }
    if (!depth) {
        int64_t input = random_between(random, 0, is_line ? 1 : (int64_t)drawing->input_count - 1);
        buffer_printf(&drawing->text, "%s", drawing->names[input]);
        return memcpy(values, drawing->inputs[input], drawing->rows * sizeof *values);
    }
    int64_t kind = random_between(random, 0, is_line || random_chance(random, 0.3) ? 3 : 17);
    for (int i = 0; i < 3 && FORMS[kind][i]; i++) {
        buffer_printf(&drawing->text, "%s", FORMS[kind][i]);
        int below = is_line ? i ? -1 : depth - 1 : (int)random_between(random, 0, depth - 1);
        operands[i] = draw_expression(drawing, below, is_line);
    }
    buffer_printf(&drawing->text, ")");
    for (size_t row = 0; row < drawing->rows; row++)
        values[row] =
            plain_operation(kind, operands[0] ? operands[0][row] : 0,
                            operands[1] ? operands[1][row] : 0, operands[2] ? operands[2][row] : 0);
    for (int i = 0; i < 3; i++)
        free(operands[i]);
    return values;
}

/* Sums may differ in their last digits, and those that cancel by more. */
static void assert_alike(const char *about, const char *found, const char *wanted)
{
    for (const char *a = found, *b = wanted; *a || *b; a += *a != 0, b += *b != 0) {
        size_t a_length = strcspn(a, ",\n"), b_length = strcspn(b, ",\n");
        char *a_end, *b_end;
        if (a_length != b_length || memcmp(a, b, a_length) != 0) {
            double x = strtod(a, &a_end), y = strtod(b, &b_end);
            if (!strstr(about, "agg/") || a_end != a + a_length || b_end != b + b_length ||
                fabs(x - y) > 1e-9 * (1 + fabs(y)))
                fail_msg("%s\ngave at byte %td\n%.200s\nand not\n%.200s", about, a - found, a, b);
        }
        a += a_length;
        b += b_length;
    }
}

struct trial {
    struct random random;
    struct table own;
    struct series *flat;
    char joins[64];
    struct buffer config;
    const char *names[20];
    double *columns[20]; /* numbers first: v, n, and those of the joins */
    size_t count;
    double *cells; /* of all columns */
};

static double *add_column(struct trial *trial, const char *name, const double *values)
{
    size_t count = trial->own.count;
    double *column = trial->cells + trial->count * count;
    trial->names[trial->count] = name;
    trial->columns[trial->count++] = column;
    return values ? memcpy(column, values, count * sizeof *values) : column;
}

static void add_stored(struct trial *trial, size_t field)
{
    double *values = add_column(trial, STORED[field], NULL);
    for (size_t row = 0; row < trial->own.count; row++)
        values[row] = trial->own.rows[row].cells[field];
}

struct plain_join {
    const struct table *table;
    int64_t delay, max_gap;
    bool has_key;
};

static int compare_times(const void *a, const void *b)
{
    const struct row *left = *(const struct row *const *)a, *right = *(const struct row *const *)b;
    return left->time != right->time ? (left->time > right->time) * 2 - 1 : (left > right) * 2 - 1;
}

/* `values` has one for each of the joined rows, or is NULL for those of a stored field. */
static void add_joined(struct trial *trial, const char *name, struct plain_join join, size_t field,
                       const double *values)
{
    const struct row **sorted = calloc(join.table->count, sizeof(void *)), *rows = join.table->rows;
    double *out = add_column(trial, name, NULL);
    assert_non_null(sorted);
    for (size_t i = 0; i < join.table->count; i++)
        sorted[i] = &rows[i];
    qsort(sorted, join.table->count, sizeof(void *), compare_times);
    for (size_t row = 0, end = 0; row < trial->own.count; row++) {
        const struct row *own = &trial->own.rows[row];
        int64_t wanted = own->time - join.delay;
        while (end && sorted[end - 1]->time > wanted)
            end--;
        while (end < join.table->count && sorted[end]->time <= wanted)
            end++;
        out[row] = NAN;
        for (size_t i = end; isnan(out[row]) && i-- && wanted - sorted[i]->time <= join.max_gap;)
            if (!join.has_key || sorted[i]->cells[SITE] == own->cells[SITE])
                out[row] = values ? values[sorted[i] - rows] : sorted[i]->cells[field];
    }
    free(sorted);
}

static void add_define(struct trial *trial, const char *name, bool is_line)
{
    struct drawing drawing = {&trial->random, trial->names,     trial->columns,
                              trial->count,   trial->own.count, {0}};
    double *values = draw_expression(&drawing, (int)random_between(&trial->random, 1, 3), is_line);
    add_column(trial, name, values);
    free(values);
    buffer_printf(&trial->config, "define.%s = %s\n", name, drawing.text.data);
    buffer_release(&drawing.text);
}

static void store_flat(struct trial *trial)
{
    struct buffer text = {0};
    buffer_printf(&text, "time");
    for (size_t i = 0; i < trial->count; i++)
        buffer_printf(&text, ",%s", trial->names[i]);
    for (size_t row = 0; row < trial->own.count; row++) {
        buffer_printf(&text, "\n%" PRId64, trial->own.rows[row].time);
        for (size_t i = 0; i < trial->count; i++)
            put_cell(&text,
                     strstr(trial->names[i], "state") || strstr(trial->names[i], "site") ? STATE
                                                                                         : V,
                     trial->columns[i][row]);
    }
    buffer_printf(&text, "\n");
    append_text(trial->flat, text.data);
    buffer_release(&text);
}

/* In a form, X and Y are numeric fields, T is a text field, and R is a range of X. */
static void spell_path(struct trial *trial, const char *form, size_t numbers, struct buffer *out)
{
    struct random *random = &trial->random;
    size_t x = (size_t)random_between(random, 2, (int64_t)numbers - 1);
    size_t y = (x + (size_t)random_between(random, 1, (int64_t)numbers - 1)) % numbers;
    size_t text = (size_t)random_between(random, (int64_t)numbers, (int64_t)trial->count - 1);
    for (; *form; form++) {
        double a = trial->columns[x][random_bits(random) % trial->own.count];
        double b = trial->columns[x][random_bits(random) % trial->own.count];
        if (strchr("XYT", *form))
            buffer_printf(out, "%s", trial->names[*form == 'X' ? x : *form == 'Y' ? y : text]);
        else if (*form == 'R')
            buffer_printf(out, "%.17g..%.17g", isnan(a + b) ? 0 : fmin(a, b),
                          isnan(a + b) ? 1 : fmax(a, b));
        else
            buffer_printf(out, "%c", *form);
    }
    if (random_chance(random, 0.5)) {
        int64_t first = trial->own.rows[random_bits(random) % trial->own.count].time;
        buffer_printf(out, "@%" PRId64 "..%" PRId64, first,
                      first + random_between(random, 0, 9000));
    }
}

static void ask_both(struct trial *trial, size_t numbers)
{
    static const char *const FORMS[] = {
        "fields/X,T,Y/data",
        "fields/X,Y/range/X:R",
        "fields/T,X/range/not,X:R,or,T:s1",
        "fields/X,site/where/site:s1/range/X:R,or,X:R",
        "part/2-of-3/fields/X/data",
        "fields/X,Y/sample/3%",
        "agg/count:X,min:X,max:X,first:X,last:Y,mean:X,median:X,last:T",
        "where/X:R/every/1h/agg/count,min:Y,max:X",
        "by/T/agg/count:X,last:X,p90:Y",
        "where/X:R/by/X/agg/count",
        "by/site/fields/X,T/at/1700015000",
        "by/site/when/X:R",
        "when/not,X:R",
        "where/X:R/gaps/1m",
        "where/X:-1000..1000/hist/X:2.5",
        "where/X:-1e6..1e6/by/site/every/2h/agg/twmean:X,duration:T,distinct:X",
        "by/site/agg/changes:X,duration:Y",
        "rolling/5m/agg/max:X,count:Y",
        "every/10m/fill/hold/agg/last:X",
    };
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        struct buffer path = {0}, about = {0};
        buffer_printf(&path, "%s", trial->joins);
        spell_path(trial, FORMS[i], numbers, &path);
        char *found = answer_text(trial->own.series, path.data);
        char *wanted = answer_text(trial->flat, path.data + strlen(trial->joins));
        buffer_printf(&about, "%s%s", trial->config.data, path.data);
        assert_alike(about.data, found, wanted);
        free(found);
        free(wanted);
        buffer_release(&path);
        buffer_release(&about);
    }
}

static struct series *new_series(const char *prefix, uint64_t seed, const char *config)
{
    char name[32];
    snprintf(name, sizeof name, "%s%d", prefix, (int)seed);
    struct series *series = scratch_series(scratch.archive, name);
    configure(series, "field.v = number\nfield.n = number\nfield.state = text\nfield.site = text");
    configure(series, config);
    return series;
}

static void run_trial(uint64_t seed)
{
    struct trial trial = {.random = {seed}};
    struct random *random = &trial.random;
    int64_t sites = seed % 2 ? 1 : random_between(random, 2, 12);
    char settings[100];
    snprintf(settings, sizeof settings, "key = %s\nmax_gap = %s\n", sites > 1 ? "site" : "single",
             seed % 3 ? "none" : "90s");
    small_bands_begin(random, 200);
    trial.own.series = new_series("own", seed, settings);
    trial.flat = new_series("flat", seed, settings);
    draw_table(random, seed % 8 == 7 ? 18000 : 1500, sites, &trial.own);
    store_table(random, &trial.own);
    trial.cells = calloc(COUNT_OF(trial.columns) * trial.own.count, sizeof *trial.cells);
    assert_non_null(trial.cells);
    add_stored(&trial, V);
    add_stored(&trial, N);
    add_define(&trial, "line", true);
    add_define(&trial, "one", false);

    struct table other;
    struct plain_join with = {&other, 0, random_chance(random, 0.5) ? INT64_MAX : 200,
                              sites > 1 && random_chance(random, 0.7)};
    struct plain_join ago = {&trial.own, random_between(random, 1, 5000), seed % 3 ? INT64_MAX : 90,
                             sites > 1};
    snprintf(settings, sizeof settings, "key = %s\nmax_gap = %s\n",
             with.has_key ? "site" : "single", with.max_gap == 200 ? "200s" : "none");
    other.series = new_series("other", seed, settings);
    draw_table(random, seed % 4 == 3 ? 20000 : (size_t)random_between(random, 50, 3000),
               sites + random_between(random, -(sites > 1), 1), &other);
    store_table(random, &other);
    char names[3][32];
    for (size_t i = 0; i < COUNT_OF(names); i++)
        snprintf(names[i], sizeof names[i], "other%d.%s", (int)seed, STORED[i]);
    snprintf(trial.joins, sizeof trial.joins, "ago/%ds/with/other%d/", (int)ago.delay, (int)seed);
    add_joined(&trial, names[V], with, V, NULL);
    add_joined(&trial, names[N], with, N, NULL);
    add_define(&trial, "two", false);
    add_joined(&trial, "ago.two", ago, 0, trial.columns[trial.count - 1]);
    add_joined(&trial, "ago.line", ago, 0, trial.columns[2]);
    add_joined(&trial, "ago.n", ago, N, NULL);
    add_define(&trial, "three", false);
    size_t numbers = trial.count;
    add_stored(&trial, STATE);
    add_stored(&trial, SITE);
    add_joined(&trial, names[STATE], with, STATE, NULL);
    add_joined(&trial, "ago.site", ago, SITE, NULL);
    add_column(&trial, "state2", trial.columns[numbers]);
    buffer_printf(&trial.config, "define.state2 = state\n");
    configure(trial.own.series, trial.config.data);
    store_flat(&trial);
    ask_both(&trial, numbers);
    small_bands_end();
    free(trial.cells);
    free(trial.own.rows);
    free(other.rows);
    buffer_release(&trial.config);
}

static void computed_fields_answer_as_stored_ones_do(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < test_rounds(7); seed++)
        run_trial(seed);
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
        FIXTURE_TEST(joins_give_each_field_its_last_value),
        FIXTURE_TEST(joins_never_mix_sensors),
        FIXTURE_TEST(days_ago_are_days_of_the_calendar_among_daily_lines),
        FIXTURE_TEST(joins_read_only_what_they_need),
        FIXTURE_TEST(computed_fields_answer_as_stored_ones_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
