#include "fs/output/chart.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fs/text/number_print.h"
#include "fs/text/printable.h"
#include "fs/text/time_print.h"
#include "fs/text/utf8.h"

/* A pause is a gap when it is this many times the upper quartile of the spacings around it. */
#define GAP_FACTOR 3
#define NEIGHBOURS_EACH_SIDE 8

#define REPLACEMENT_CHARACTER 0xfffd
#define ELLIPSIS "…"

void chart_release(struct chart *chart)
{
    while (chart->trace_count > 0)
        free(chart->traces[--chart->trace_count].columns);
}

static uint64_t distance(int64_t from, int64_t to)
{
    return (uint64_t)to - (uint64_t)from;
}

uint64_t chart_column_width(const struct chart *chart)
{
    return distance(chart->times.first, chart->times.last) / chart->column_count + 1;
}

static uint64_t distance_on_axis(const struct chart *chart, int64_t time)
{
    struct span axis = chart->times;
    return time < axis.first ? 0 : distance(axis.first, time < axis.last ? time : axis.last);
}

size_t chart_column_at(const struct chart *chart, int64_t time)
{
    return distance_on_axis(chart, time) / chart_column_width(chart);
}

struct span chart_column_times(const struct chart *chart, size_t column)
{
    uint64_t width = chart_column_width(chart);
    int64_t first = (int64_t)((uint64_t)chart->times.first + column * width);
    bool is_last = distance(first, chart->times.last) < width;
    return (struct span){first, is_last ? chart->times.last : first + (int64_t)(width - 1)};
}

double chart_place(const struct chart *chart, int64_t time)
{
    uint64_t length = distance(chart->times.first, chart->times.last);
    return length ? (double)distance_on_axis(chart, time) / (double)length : 0.5;
}

void chart_column_add(struct chart_column *column, const struct chart_point *point, uint64_t count)
{
    bool is_empty = column->count == 0;
    column->count += count;
    if (is_empty || row_key_before(point->at, column->first.at))
        column->first = *point;
    if (is_empty || row_key_before(column->last.at, point->at))
        column->last = *point;
    if (is_empty || point->value < column->min.value)
        column->min = *point;
    if (is_empty || point->value > column->max.value)
        column->max = *point;
}

/* The nearest column with values in one direction, or NULL. */
static const struct chart_column *neighbour(const struct chart *chart, const struct trace *trace,
                                            const struct chart_column *column, ptrdiff_t direction)
{
    ptrdiff_t index = column - trace->columns + direction;
    for (; index >= 0 && index < (ptrdiff_t)chart->column_count; index += direction)
        if (trace->columns[index].count)
            return &trace->columns[index];
    return NULL;
}

/* The time between values in a column, or else between it and the one beyond. 0 if unknown. */
static uint64_t spacing(const struct chart_column *column, const struct chart_column *beyond)
{
    uint64_t inside = distance(column->first.at.time, column->last.at.time);
    if (inside && column->count > 1)
        return inside / (column->count - 1) + 1;
    if (!beyond)
        return 0;
    return beyond > column ? distance(column->last.at.time, beyond->first.at.time)
                           : distance(beyond->last.at.time, column->first.at.time);
}

static int compare_spacings(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

/* Judged by the values nearby, so that a sensor may change its rate. */
static bool is_gap(const struct chart *chart, const struct trace *trace,
                   const struct chart_column *before, const struct chart_column *after)
{
    if (after == before + 1 || before->is_bridged)
        return false;
    uint64_t spacings[2 * NEIGHBOURS_EACH_SIDE];
    size_t count = 0;
    for (ptrdiff_t direction = -1; direction <= 1; direction += 2) {
        const struct chart_column *column = direction < 0 ? before : after;
        for (size_t i = 0; column && i < NEIGHBOURS_EACH_SIDE; i++) {
            const struct chart_column *beyond = neighbour(chart, trace, column, direction);
            spacings[count] = spacing(column, beyond);
            count += spacings[count] > 0;
            column = beyond;
        }
    }
    qsort(spacings, count, sizeof *spacings, compare_spacings);
    uint64_t pause = distance(before->last.at.time, after->first.at.time);
    return count > 0 && pause / GAP_FACTOR >= spacings[count * 3 / 4];
}

static void walk_column(const struct chart_column *column, bool joins, point_visitor *visit,
                        void *context)
{
    bool rises = row_key_before(column->min.at, column->max.at);
    const struct chart_point *points[] = {&column->first, rises ? &column->min : &column->max,
                                          rises ? &column->max : &column->min, &column->last};
    visit(context, points[0], joins);
    for (size_t i = 1; i < 4; i++)
        if (points[i]->at.time != points[i - 1]->at.time ||
            points[i]->value != points[i - 1]->value)
            visit(context, points[i], true);
}

void trace_walk(const struct chart *chart, const struct trace *trace, point_visitor *visit,
                void *context)
{
    const struct chart_column *before = NULL;
    for (size_t i = 0; i < chart->column_count; i++) {
        const struct chart_column *column = &trace->columns[i];
        if (!column->count)
            continue;
        walk_column(column, before && !is_gap(chart, trace, before, column), visit, context);
        before = column;
    }
}

size_t trace_stroke_end(const struct chart *chart, const struct trace *trace, size_t first)
{
    const struct chart_column *last = &trace->columns[first], *next;
    while ((next = neighbour(chart, trace, last, 1)) && !is_gap(chart, trace, last, next))
        last = next;
    return (size_t)(last - trace->columns);
}

struct value_range value_range_join(struct value_range a, struct value_range b)
{
    return (struct value_range){fminl(a.low, b.low), fmaxl(a.high, b.high)};
}

static void widen_range(void *context, const struct chart_point *point, bool joins)
{
    (void)joins;
    struct value_range *range = context;
    if (isfinite(point->value))
        *range = value_range_join(*range, (struct value_range){point->value, point->value});
}

struct value_range chart_range(const struct chart *chart, uint32_t quantity)
{
    struct value_range range = {INFINITY, -INFINITY};
    for (const struct trace *trace = chart->traces; trace < chart->traces + chart->trace_count;
         trace++)
        for (size_t i = 0; trace->quantity == quantity && i < chart->column_count; i++)
            if (trace->columns[i].count)
                walk_column(&trace->columns[i], true, widen_range, &range);
    return range;
}

static void describe_time(const struct chart *chart, int64_t time, struct buffer *out)
{
    char text[TIME_TEXT_MAX + NUMBER_TEXT_MAX];
    buffer_put_text(out, chart->small_times ? number_text(text, (double)time / NANOS_PER_SECOND)
                                            : time_text(text, chart->zone, time));
}

void chart_describe(const struct chart *chart, struct buffer *out)
{
    if (chart->rows == 0) {
        buffer_put_text(out, "no rows");
        return;
    }
    buffer_printf(out, "%" PRIu64 " %s, ", chart->rows, chart->rows == 1 ? "row" : "rows");
    describe_time(chart, chart->row_times.first, out);
    if (chart->row_times.first < chart->row_times.last) {
        buffer_put_text(out, " to ");
        describe_time(chart, chart->row_times.last, out);
    }
}

/* XML has no place for controls or for noncharacters such as U+FFFF, and a terminal would obey
 * controls. */
static bool is_printable(uint32_t character)
{
    return !is_control(character) && (character & 0xfffe) != 0xfffe;
}

size_t label_clean(const char *label, size_t most, char out[CHART_LABEL_MAX])
{
    const char *full = out + CHART_LABEL_MAX - 4 - sizeof ELLIPSIS;
    size_t count = 0;
    for (size_t left = strlen(label); left > 0; count++) {
        uint32_t character;
        size_t length = utf8_decode(label, left, &character);
        label += length;
        left -= length;
        if (left > 0 && (count + 1 == most || out > full)) {
            memcpy(out, ELLIPSIS, sizeof ELLIPSIS);
            return count + 1;
        }
        out += utf8_encode(out, is_printable(character) ? character : REPLACEMENT_CHARACTER);
    }
    *out = '\0';
    return count;
}
