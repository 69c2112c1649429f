/* Each window of a parallel scan makes courses of its rows, and the caller gets them in order. */
#include "fs/query/lasting/row_courses.h"

#include <stdlib.h>

#include "fs/query/answer/label.h"
#include "fs/query/run/parallel_scan.h"
#include "store/rows/courses.h"

/* A window that knows more sensors or labels finishes its courses, to bound its memory. */
#define MOST_KNOWN 16384

struct course_window {
    struct scan_window window;
    struct course_maker maker;
    struct sensors by_values; /* a row's label is its number here plus 1, or 0 if not chosen */
    struct span period;
    struct buffer name, *out;
    uint32_t labels[BLOCK_ROWS];
};

static int put_course(void *context, uint32_t sensor, uint32_t label, const struct course *course)
{
    struct course_window *at = context;
    const struct sensors *sensors = &at->maker.sensors;
    struct key_columns keys;
    key_find_columns(&sensors->key, &sensors->cells, &keys);
    row_labels(&keys, sensor, &at->name);
    buffer_put_sized(at->out, at->name.data, at->name.size);
    at->name.size = 0;
    if (label) {
        key_find_columns(&at->by_values.key, &at->by_values.cells, &keys);
        row_labels(&keys, label - 1, &at->name);
    }
    buffer_put_sized(at->out, at->name.data, at->name.size);
    buffer_put_u8(at->out, course->count == 1);
    if (course->count == 1)
        buffer_put(at->out, &course->first, sizeof course->first);
    else
        buffer_put(at->out, course, sizeof *course);
    return buffer_status(&at->name);
}

static int take_course(void *context, struct reader *bytes)
{
    const struct course_scan *scan = context;
    struct slice sensor = reader_slice(bytes), label = reader_slice(bytes);
    struct course course = course_empty(NO_MAX_GAP);
    if (reader_u8(bytes)) {
        struct point point;
        take_struct(bytes, &point, sizeof point);
        course_add(&course, point);
    } else {
        take_struct(bytes, &course, sizeof course);
    }
    return scan->visit(scan->context, sensor, label, &course);
}

static int label_rows(struct course_window *at, const struct lasting_plan *lasting,
                      const struct block *rows)
{
    uint8_t is_chosen[BLOCK_ROWS];
    bool has_by = lasting->by_row.count > 0;
    int status = has_by ? sensors_identify(&at->by_values, rows, at->labels) : 0;
    choose_rows(lasting, rows, is_chosen);
    for (size_t row = 0; !status && row < rows->rows; row++)
        at->labels[row] = is_chosen[row] ? (has_by ? at->labels[row] + 1 : 1) : 0;
    return status;
}

static int add_rows(struct course_window *at, const struct block *rows)
{
    const struct course_scan *scan = at->window.context;
    struct course_maker *maker = &at->maker;
    bool has_labels = scan->cuts != CUT_NOWHERE && has_row_labels(scan->lasting);
    int status = 0;
    if (maker->known > MOST_KNOWN || sensors_count(&at->by_values) > MOST_KNOWN) {
        status = course_maker_flush(maker);
        course_maker_forget(maker);
        sensors_clear(&at->by_values);
    }
    if (!status && !(status = course_maker_enter(maker, rows)) && has_labels)
        status = label_rows(at, scan->lasting, rows);
    for (size_t first = 0, end; !status && first < rows->rows; first = end) {
        if (!span_holds(at->period, rows->times[first])) {
            at->period = period_at(scan->lasting, rows->times[first]).times;
            status = course_maker_flush(maker);
        }
        bool ends_here = at->period.last < rows->times[rows->rows - 1];
        end = ends_here ? block_seek(rows, at->period.last + 1) : rows->rows;
        if (!status && scan->cuts == CUT_AT_ROWS) {
            end = first + 1;
            status = course_maker_flush(maker);
        }
        if (!status)
            status = course_maker_add(maker, rows, rows->columns, has_labels ? at->labels : NULL,
                                      first, end);
    }
    return status ? status : 1;
}

static enum node_choice open_if_it_has_values(void *context, const struct node *node)
{
    (void)context;
    return node->summaries[0].count ? NODE_OPEN : NODE_SKIP;
}

static int step_window(struct scan_window *window, struct buffer *out)
{
    struct course_window *at = (struct course_window *)window;
    const struct course_scan *scan = window->context;
    if (!at->out) {
        uint64_t max_gap = lasting_rule_of(&window->plan, scan->field).max_gap;
        at->maker = (struct course_maker){.sensors.key = scan->lasting->key,
                                          .max_gap = max_gap,
                                          .finish = put_course,
                                          .context = at};
        at->by_values.key = scan->lasting->by_row;
        at->period = scan->cuts == CUT_AT_PERIODS ? SPAN_EMPTY : SPAN_ALL;
    }
    at->out = out;
    struct scan_step step;
    int status =
        scan_window_next(window, &(struct scan_options){.choose = open_if_it_has_values}, &step);
    if (status < 0)
        return status;
    return status ? add_rows(at, step.rows) : course_maker_flush(&at->maker);
}

static void release_window(struct scan_window *window)
{
    struct course_window *at = (struct course_window *)window;
    course_maker_release(&at->maker);
    sensors_release(&at->by_values);
    buffer_release(&at->name);
}

int scan_courses(const struct course_scan *scan, struct row_source source, struct span times)
{
    static const struct scan_job job = {sizeof(struct course_window), step_window, release_window};
    const struct lasting_plan *lasting = scan->lasting;
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct plan plan = *lasting->plan;
    plan.source = source;
    plan.selection = sensor_selection(lasting, times);
    plan.selection.fields = fields;
    selection_include(&plan.selection, fields, scan->field);
    for (uint32_t i = 0; i < lasting->key.count; i++)
        selection_include(&plan.selection, fields, lasting->key.fields[i]);
    if (scan->cuts != CUT_NOWHERE)
        include_label_fields(lasting, &plan.selection, fields);
    struct course_scan shared = *scan;
    /* Each window gives a course for each sensor, so many sensors want long windows. */
    return lasting->is_one_sensor ? parallel_scan_run_short(&plan, &job, &shared, take_course)
                                  : parallel_scan_run(&plan, NULL, &job, &shared, take_course);
}

struct label_search {
    struct wanted_label *wanted;
    size_t count;
};

static int compare_wanted(const void *a, const void *b)
{
    const struct row_key *left = a, *right = b;
    return row_key_before(*right, *left) - row_key_before(*left, *right);
}

/* The first that is wanted at or after a time. */
static size_t seek_wanted(const struct label_search *search, int64_t time)
{
    size_t low = 0;
    for (size_t high = search->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (search->wanted[middle].at.time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static enum node_choice open_if_wanted(void *context, const struct node *node)
{
    const struct label_search *search = context;
    size_t next = seek_wanted(search, node->extent.times.first);
    return next < search->count && search->wanted[next].at.time <= node->extent.times.last
               ? NODE_OPEN
               : NODE_SKIP;
}

static int take_labels(const struct lasting_plan *lasting, const struct label_search *search,
                       const struct block *rows)
{
    uint8_t is_chosen[BLOCK_ROWS];
    choose_rows(lasting, rows, is_chosen);
    struct key_columns by;
    key_find_columns(&lasting->by_row, rows, &by);
    int status = 0;
    for (size_t row = 0, next = seek_wanted(search, rows->times[0]);
         !status && row < rows->rows && next < search->count;) {
        struct row_key at = block_key(rows, row);
        int order = compare_wanted(&at, &search->wanted[next].at);
        if (order == 0)
            buffer_clear(search->wanted[next].label);
        if (order == 0 && is_chosen[row]) {
            row_labels(&by, row, search->wanted[next].label);
            status = buffer_status(search->wanted[next].label);
        }
        row += order <= 0;
        next += order >= 0;
    }
    return status;
}

int read_row_labels(const struct lasting_plan *lasting, struct row_source source,
                    struct wanted_label *wanted, size_t count)
{
    if (!count)
        return 0;
    qsort(wanted, count, sizeof *wanted, compare_wanted);
    struct label_search search = {wanted, count};
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct selection selection =
        sensor_selection(lasting, (struct span){wanted[0].at.time, wanted[count - 1].at.time});
    include_label_fields(lasting, &selection, fields);
    struct scan_options options = {.unordered = true, .choose = open_if_wanted, .context = &search};
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(source, &selection, &options, lasting->plan->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = take_labels(lasting, &search, step.rows);
    source_scan_close(&scan);
    return status;
}
