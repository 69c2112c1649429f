#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fs/output/axis.h"
#include "fs/query/evaluate.h"
#include "fs/query/plot/plot.h"
#include "fs/query/source/series_source.h"
#include "fs/text/utf8.h"
#include "fs/text/zone.h"
#include "tests/support/answers.h"
#include "tests/support/fixture.h"

#define START (INT64_C(1704067200) * NANOS_PER_SECOND)
#define HOUR (3600 * NANOS_PER_SECOND)
#define DAY (24 * HOUR)

/* Returns how many blocks it read. */
static uint64_t gather(const char *path, size_t column_count, struct chart *chart)
{
    struct view *view;
    struct query query;
    struct plan plan;
    struct scan_cost cost = {0};
    assert_ok(series_view(scratch.series, &view));
    struct path_context context = path_context_of(view);
    assert_ok(query_parse(&context, path, &query));
    assert_ok(plan_make(series_source(view), &query, &cost, &plan));
    assert_ok(plot_gather(&plan, column_count, chart));
    plan_release(&plan);
    query_release(&query);
    view_release(view);
    return cost.blocks_read;
}

/* Noise with spikes, missing values, pauses, equal times and late rows. */
static void append_rough_rows(struct random *random, int batches)
{
    static struct plain_row rows[BLOCK_ROWS];
    int64_t time = START;
    for (; batches > 0; batches--) {
        size_t count = (size_t)random_between(random, 1, BLOCK_ROWS);
        bool is_late = random_chance(random, 0.1);
        time += random_chance(random, 0.2) ? random_between(random, 0, 5 * HOUR) : 0;
        for (size_t i = 0; i < count; i++) {
            time += random_between(random, 0, 2) * NANOS_PER_SECOND;
            double value = (double)random_between(random, -100, 100);
            value *= random_chance(random, 0.001) ? 1000 : random_chance(random, 0.05) ? NAN : 1;
            rows[i] = (struct plain_row){is_late ? random_between(random, START, time) : time,
                                         .value = value, (int)random_between(random, 0, 2)};
        }
        assert_ok(plain_append(scratch.series, &appended, rows, count));
        if (random_chance(random, 0.3))
            scratch_seal(scratch.series);
    }
}

static bool is_row(const struct chart_point *point, const struct plain_row *row)
{
    return point->at.time == row->time && point->value == row->value;
}

static bool reaches(const struct chart_column *column, double value, bool upwards)
{
    return column->count && (upwards ? column->max.value >= value : column->min.value <= value);
}

/* Each row lies within the drawing, at most a column aside, and each point drawn is a row. */
static void assert_trace_fits(const struct chart *chart, const struct trace *trace, double least,
                              int sensor)
{
    unsigned *found = calloc(chart->column_count, sizeof *found);
    assert_non_null(found);
    for (const struct plain_row *row = appended.items; row < appended.items + appended.count;
         row++) {
        if (!(row->value >= least) || (sensor >= 0 && row->sensor != sensor))
            continue;
        assert_true(span_holds(chart->times, row->time));
        size_t index = chart_column_at(chart, row->time);
        const struct chart_column *column = &trace->columns[index];
        const struct chart_column *before = index ? column - 1 : column;
        const struct chart_column *after = index + 1 < chart->column_count ? column + 1 : column;
        assert_true(column->count > 0);
        for (int up = 0; up < 2; up++)
            assert_true(reaches(before, row->value, up) || reaches(column, row->value, up) ||
                        reaches(after, row->value, up));
        struct chart_point points[] = {column->first, column->last, column->min, column->max};
        for (size_t i = 0; i < COUNT_OF(points); i++)
            found[index] |= is_row(&points[i], row) ? 1u << i : 0;
    }
    for (size_t i = 0; i < chart->column_count; i++)
        assert_int_equal(found[i], trace->columns[i].count ? 15 : 0);
    free(found);
}

static void no_spike_is_lost_and_none_is_made_up(void **state)
{
    for (uint64_t seed = 0; seed < test_rounds(8); seed++) {
        struct random random = {seed};
        append_rough_rows(&random, (int)random_between(&random, 1, 24));
        static const size_t WIDTHS[] = {3, 7, 136, 900};
        for (size_t i = 0; i < COUNT_OF(WIDTHS); i++) {
            struct chart chart;
            gather(i % 2 ? "where/-50../plot/value" : "plot/value", WIDTHS[i], &chart);
            assert_int_equal(chart.trace_count, 1);
            assert_trace_fits(&chart, chart.traces, i % 2 ? -50 : -INFINITY, -1);
            chart_release(&chart);
        }
        struct chart chart;
        gather("by/sensor/plot/value", 50, &chart);
        assert_int_equal(chart.trace_count, 3);
        assert_string_equal(chart.traces[2].label, "value (s2)");
        for (int sensor = 0; sensor < 3; sensor++)
            assert_trace_fits(&chart, &chart.traces[sensor], -INFINITY, sensor);
        chart_release(&chart);
        fixture_tear_down(state);
        fixture_set_up(state);
    }
}

static void blocks_narrower_than_a_column_are_not_decoded(void **state)
{
    (void)state;
    enum { BLOCKS = 40 };
    static struct plain_row rows[BLOCK_ROWS];
    for (int64_t row = 0; row < (int64_t)BLOCKS * BLOCK_ROWS; row++) {
        rows[row % BLOCK_ROWS] =
            (struct plain_row){START + row * NANOS_PER_SECOND, .value = row == 123456 ? 999 : 1};
        if ((row + 1) % BLOCK_ROWS == 0)
            assert_ok(plain_append(scratch.series, &appended, rows, BLOCK_ROWS));
    }
    scratch_seal(scratch.series);
    struct chart chart;
    assert_true(gather("plot/value", 15, &chart) < BLOCKS / 10);
    int64_t spike = START + 123456 * NANOS_PER_SECOND;
    assert_int_equal(chart.traces[0].columns[chart_column_at(&chart, spike)].max.at.time, spike);
    assert_trace_fits(&chart, chart.traces, -INFINITY, -1);
    chart_release(&chart);
}

static void append_evenly(int64_t from, int64_t step, int count)
{
    for (int i = 0; i < count; i++) {
        struct plain_row row = {from + i * step, .value = i % 7};
        assert_ok(plain_append(scratch.series, &appended, &row, 1));
    }
}

static size_t count_strokes(const char *path)
{
    char *svg = answer_text(scratch.series, path);
    const char *next = strstr(strstr(svg, "class=\"trace\""), " d=\"") + 4;
    size_t strokes = 0;
    for (; *next != '"'; next++)
        strokes += *next == 'M';
    free(svg);
    return strokes;
}

static void gaps_break_the_line_but_a_change_of_rate_does_not(void **state)
{
    (void)state;
    append_evenly(START, HOUR, 48);
    append_evenly(START + 2 * DAY, HOUR / 60, 1440);
    assert_int_equal(count_strokes("plot/value.svg"), 1);
    append_evenly(START + 3 * DAY + HOUR, HOUR / 60, 600);
    assert_int_equal(count_strokes("plot/value.svg"), 2);
    assert_ok(series_delete(scratch.series, (struct span){START + DAY, START + DAY + 3 * HOUR},
                            NULL, "test"));
    assert_int_equal(count_strokes("plot/value.svg"), 3);
    assert_int_equal(count_strokes("plot/value@2024-01-01.svg"), 1);
}

static void assert_chart_has(const char *path, const char *words)
{
    char *text = answer_text(scratch.series, path);
    if (!strstr(text, words) || strstr(text, "nan") || strstr(text, "inf") ||
        strchr(text, '\x1b') || !utf8_is_valid(text, strlen(text)))
        fail_msg("%s should have '%s':\n%.900s", path, words, text);
    free(text);
}

static void expire(const char *rollups, int64_t now)
{
    scratch_set(scratch.series, "key", "sensor");
    scratch_set(scratch.series, "rollup", rollups);
    scratch_set(scratch.series, "lifetime", "1d");
    for (scratch_now = now; scratch_now < now + 9 * DAY; scratch_now += 8 * DAY)
        assert_ok(archive_compact(scratch.archive, false));
}

static uint64_t rows_drawn(const char *path)
{
    struct chart chart;
    gather(path, 100, &chart);
    chart_release(&chart);
    return chart.rows;
}

static void expired_rows_lose_no_spike(void **state)
{
    struct random random = {1};
    struct chart chart;
    append_rough_rows(&random, 8);
    expire("1m,1h", scratch_now);
    assert_int_equal(rows_drawn("raw/plot/value"), 0);
    assert_int_equal(rows_drawn("where/value:0../plot/value"), 0);
    assert_int_equal(rows_drawn("plot/value"), appended.count);
    assert_int_equal(
        rows_drawn("where/not,sensor:s1/plot/value@2024-01-01T01..2024-01-01T02:59:59"),
        answer_number(*state, "where/not,sensor:s1/agg/count@2024-01-01T01..2024-01-01T02:59:59"));
    assert_true(rows_drawn("plot/value@2024-01-01T00:10:30..") > 0);
    for (size_t columns = 5; columns < 200; columns *= 6) {
        gather("by/sensor/plot/value", columns, &chart);
        assert_int_equal(chart.trace_count, 3);
        for (int sensor = 0; sensor < 3; sensor++)
            assert_trace_fits(&chart, &chart.traces[sensor], -INFINITY, sensor);
        chart_release(&chart);
    }
}

static void wide_cells_join_each_other_and_the_kept_rows(void **state)
{
    (void)state;
    scratch_now = START + 9 * DAY;
    append_evenly(START, HOUR / 60, 3 * 1440);
    append_evenly(START + 8 * DAY, HOUR / 60, 1440);
    expire("1d", scratch_now);
    assert_int_equal(rows_drawn("raw/plot/value"), 0);
    assert_int_equal(count_strokes("plot/value@..2024-01-03.svg"), 1);
    assert_int_equal(count_strokes("plot/value.svg"), 2);
    scratch_set(scratch.series, "lifetime", "30d");
    append_evenly(START + 9 * DAY, HOUR / 60, 1440);
    assert_int_equal(rows_drawn("raw/plot/value"), 1440);
    assert_int_equal(count_strokes("plot/value.svg"), 2);
    scratch_now += 60 * DAY; /* expired, but still on disk */
    assert_int_equal(rows_drawn("plot/value"), 5 * 1440);
}

static void names_stay_text(void **state)
{
    (void)state;
    append_text(scratch.series, "time,<b>&a,key\n1,1,a</text>\x1b[2J\n");
    assert_chart_has("by/key/plot/b_a.svg",
                     ">&#60;b&#62;&#38;a (a&#60;/text&#62;\uFFFD[2J)</text>");
    assert_chart_has("by/key/plot/b_a", "<b>&a (a</text>\uFFFD[2J)\n");
    char label[CHART_LABEL_MAX];
    assert_int_equal(label_clean("\xff°C in the shade", 5, label), 5);
    assert_string_equal(label, "\uFFFD°C …");
}

static void draws_odd_series(void **state)
{
    (void)state;
    append_text(scratch.series, "time,one,huge,tiny,none,wide\n"
                                "1700-01-01T00:00:00Z,,-1.7e308,5e-324,,9007199254740993\n"
                                "2024-01-01T00:00:00Z,5,inf,1e-323,,\n"
                                "2260-01-01T00:00:00Z,,1.7e308,0,,9007199254740995\n");
    for (int svg = 0; svg < 2; svg++) {
        static const char *const CASES[][2] = {
            {"one,none", "5.0"},     {"huge", "e+308"},
            {"tiny", "e-324"},       {"one", "2100"},
            {"wide", "740994"},      {"one@2024", "1 row, 2024-01-01T00:00:00Z"},
            {"one@2025", "no rows"},
        };
        for (size_t i = 0; i < COUNT_OF(CASES); i++) {
            char path[64];
            snprintf(path, sizeof path, "plot/%s%s", CASES[i][0], svg ? ".svg" : "");
            assert_chart_has(path, CASES[i][1]);
        }
    }
}

static void refuses_what_cannot_be_drawn(void **state)
{
    (void)state;
    for (int sensor = 0; sensor <= CHART_MAX_TRACES; sensor++) {
        struct plain_row row = {START, .value = 1, sensor};
        assert_ok(plain_append(scratch.series, &appended, &row, 1));
    }
    assert_path_refused(scratch.series, "plot/sensor", ENOENT, "by/FIELD");
    assert_path_refused(scratch.series, "plot/time", ENOENT, "1 to 20 fields");
    assert_path_refused(scratch.series, "by/sensor/plot/value", ENOENT, "where/");
    assert_path_refused(scratch.series, "every/1h/plot/value", ENOENT, "no meaning");
    assert_chart_has("where/sensor:s20/by/sensor/plot/value", "value (s20)");
}

static void a_text_chart_shows_a_spike_and_a_gap(void **state)
{
    (void)state;
    append_text(scratch.series, "0,0\n1,0\n2,0\n3,10\n4,0\n5,0\n6,0\n134,0\n135,0\n");
    char *text = answer_text(scratch.series, "plot/value");
    assert_non_null(strstr(text, "s: 9 rows, 0 to 135\n   value\n10 ┤ ⢸\n"));
    assert_non_null(
        strstr(text, "⡀                                                               ⣀\n"));
    free(text);
}

static void a_size_gives_the_axis_of_the_span(void **state)
{
    (void)state;
    append_text(scratch.series, "time,v,k\n25,0,a\n50,10,a\n75,0,a\n");
    /* The axis is 200 pixels long, and starts at 52. */
    assert_chart_has("size/260x100,plain/plot/v@0..100.svg", "width=\"260\" height=\"100\"");
    assert_chart_has("size/260x100,plain/plot/v@0..100.svg",
                     "\"M102.0 60.9 152.0 9.1 202.0 60.9\"");
    assert_chart_has("size/260x100,plain/plot/v@..125.svg", "\"M52.0 60.9 102.0 9.1 152.0 60.9\"");
    assert_chart_has("size/260x100,plain/plot/v.svg", "\"M52.0 60.9 152.0 9.1 252.0 60.9\"");
    /* The first bucket starts before the span. */
    assert_chart_has("every/20s/reduce/max/size/260x100,plain/plot/max@25..125.svg",
                     "\"M52.0 60.9 82.0 9.1 122.0 60.9\"");
    assert_chart_has("size/104x20,bare/plot/v@0..100.svg", "\"M27.0 17.4 52.0 2.6 77.0 17.4\"");
    assert_chart_has("size/600x300,dark/plot/v@0..100.svg", "3 rows, 25 to 75");
    assert_chart_has("size/600x300,dark/plot/v.svg", "fill=\"#1c2026\"");
    assert_chart_has("size/600x300,plain/by/k/plot/v.svg", ">a</text>");
    assert_chart_has("size/600x300,plain/plot/v@100..200.svg", "no rows in this span");
    assert_chart_has("size/600x300,plain/plot/v@100..200.svg", ">200</text>");
    assert_chart_has("size/600x300/plot/v@100...svg", "no rows in this span");
    assert_chart_has("size/40x8/plot/v@0..100", " └┬─────────────┬────────────┬\n");
}

static void a_band_joins_the_extremes_but_not_across_a_gap(void **state)
{
    (void)state;
    append_text(scratch.series, "time,v\n0,0\n0,10\n10,10\n10,5\n20,5\n90,0\n100,10\n100,0\n");
    assert_chart_has("size/104x20,bare,band/plot/v.svg",
                     "\"M2.0 2.6 12.0 2.6 22.0 10.0 22.0 10.0 12.0 10.0 2.0 17.4Z"
                     "M92.0 17.4 102.0 2.6 102.0 17.4 92.0 17.4Z\"");
}

static void sizes_hold_whatever_is_drawn(void **state)
{
    (void)state;
    static const char *const SIZES[] = {"200x100", "200x100,plain", "16x16,bare", "4000x4000",
                                        "4000x100,plain,dark"};
    append_text(scratch.series, "time,a,b,none\n1700-01-01T00:00:00Z,-1.7e308,9007199254740993,\n"
                                "2260-01-01T00:00:00Z,inf,9007199254740995,\n");
    for (size_t i = 0; i < COUNT_OF(SIZES); i++) {
        char path[64], width[32];
        snprintf(path, sizeof path, "size/%s/plot/a,b,none@1000..3000.svg", SIZES[i]);
        snprintf(width, sizeof width, "svg\" width=\"%ld\"", strtol(SIZES[i], NULL, 10));
        char *text = answer_text(scratch.series, path);
        assert_non_null(strstr(text, width));
        assert_null(strstr(text, "nan"));
        free(text);
    }
    assert_chart_has("size/400x100/plot/a,b,none", "2 rows");
    assert_path_refused(scratch.series, "size/800/plot/a.svg", ENOENT, "WIDTHxHEIGHT");
    assert_path_refused(scratch.series, "size/800x300,plain,bare/plot/a.svg", ENOENT, "one of");
    assert_path_refused(scratch.series, "size/800x300,/plot/a.svg", ENOENT, "not a size");
    assert_path_refused(scratch.series, "size/80x30/plot/a.svg", ENOENT, "from 200x100");
    assert_path_refused(scratch.series, "size/800x300/plot/a", ENOENT, "in characters");
    assert_path_refused(scratch.series, "size/80x30,dark/plot/a", ENOENT, "add .svg");
    assert_path_refused(scratch.series, "size/800x300/agg/count", ENOENT, "goes with: plot");
}

static void assert_time_labels(const char *zone, int64_t first, int64_t length, const char *labels)
{
    struct chart chart = {.times = {first, first + length}};
    struct axis axis;
    struct buffer text = {0};
    assert_ok(zone_find(zone, &chart.zone));
    axis_of_times(&chart, 60, &axis);
    for (size_t i = 0; i < axis.tick_count; i++)
        buffer_printf(&text, "%s%s%s|", axis.ticks[i].date, *axis.ticks[i].date ? " " : "",
                      axis.ticks[i].label);
    assert_string_equal(text.data, labels);
    buffer_release(&text);
}

static void ticks_fall_on_round_local_times(void **state)
{
    (void)state;
    assert_time_labels("UTC", START, 365 * DAY, "2024-01|2024-04|2024-07|2024-10|");
    assert_time_labels("UTC", START + 1, 21 * DAY, "2024-01-08|2024-01-15|2024-01-22|");
    assert_time_labels("Asia/Kolkata", START, DAY,
                       "2024-01-01 06:00|12:00|18:00|2024-01-02 00:00|");
    assert_time_labels("UTC", START, NANOS_PER_SECOND,
                       "2024-01-01 00:00:00.000|00:00:00.500|00:00:01.000|");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(no_spike_is_lost_and_none_is_made_up),
        FIXTURE_TEST(blocks_narrower_than_a_column_are_not_decoded),
        FIXTURE_TEST(gaps_break_the_line_but_a_change_of_rate_does_not),
        FIXTURE_TEST(expired_rows_lose_no_spike),
        FIXTURE_TEST(wide_cells_join_each_other_and_the_kept_rows),
        FIXTURE_TEST(names_stay_text),
        FIXTURE_TEST(draws_odd_series),
        FIXTURE_TEST(refuses_what_cannot_be_drawn),
        FIXTURE_TEST(a_size_gives_the_axis_of_the_span),
        FIXTURE_TEST(a_band_joins_the_extremes_but_not_across_a_gap),
        FIXTURE_TEST(sizes_hold_whatever_is_drawn),
        FIXTURE_TEST(a_text_chart_shows_a_spike_and_a_gap),
        cmocka_unit_test(ticks_fall_on_round_local_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
