/* Charts of values over time. A chart keeps only the first, last, lowest and highest point of each
 * pixel column (M4), which draw the same line as all the points would. */
#pragma once

#include "fs/output/chart_look.h"
#include "index/calendar.h"
#include "index/number.h"
#include "store/base/bytes.h"

#define CHART_MAX_TRACES 20
#define CHART_LABEL_MAX 256

struct chart_point {
    number value;
    struct row_key at;
};

/* All zeros is an empty column. */
struct chart_column {
    uint64_t count; /* about how many values these stand for */
    struct chart_point first, last, min, max;
    bool is_bridged; /* values that are not known follow its last one, so no gap does */
};

struct trace {
    char label[CHART_LABEL_MAX];
    uint32_t quantity; /* traces of one quantity stand together, and share a scale */
    struct chart_column *columns;
};

struct chart {
    char title[CHART_LABEL_MAX];
    const struct zone *zone;
    bool small_times; /* times are plain numbers of seconds */
    bool is_keyed;    /* its traces are those of by/ */
    struct chart_look look;
    uint64_t rows;
    struct span row_times;
    struct span times; /* of the axis. Earlier rows, which reduce/ can give, stand at its start */
    size_t column_count, trace_count;
    struct trace traces[CHART_MAX_TRACES];
};

struct chart_style {
    size_t (*count_columns)(struct chart_look look);
    void (*draw)(const struct chart *chart, struct buffer *out);
};

extern const struct chart_style CHART_SVG, CHART_TEXT;

void chart_release(struct chart *chart);

/* Nanoseconds in a column, but for the last, which may have fewer. */
uint64_t chart_column_width(const struct chart *chart);
size_t chart_column_at(const struct chart *chart, int64_t time);
struct span chart_column_times(const struct chart *chart, size_t column);
/* Where a time lies on the axis, from 0 to 1. */
double chart_place(const struct chart *chart, int64_t time);

/* Adds a point that stands for `count` more values: at least 1, if the column is empty. */
void chart_column_add(struct chart_column *column, const struct chart_point *point, uint64_t count);

/* Visits a trace's points in time order. `joins` is false at the first, and after each gap. */
typedef void point_visitor(void *context, const struct chart_point *point, bool joins);
void trace_walk(const struct chart *chart, const struct trace *trace, point_visitor *visit,
                void *context);

/* The columns of one unbroken line, which starts at a column with values: returns its last one. */
size_t trace_stroke_end(const struct chart *chart, const struct trace *trace, size_t first);

struct value_range value_range_join(struct value_range a, struct value_range b);
/* Of the finite values in all traces of a quantity. */
struct value_range chart_range(const struct chart *chart, uint32_t quantity);

/* Appends the number of rows and their span, in words. */
void chart_describe(const struct chart *chart, struct buffer *out);

/* Copies at most `most` characters of a label, which are all printable. Returns their count. */
size_t label_clean(const char *label, size_t most, char out[CHART_LABEL_MAX]);
