#include "fs/query/plot/plot.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/query/agg/rollups.h"
#include "fs/query/answer/by_value.h"
#include "fs/query/answer/label.h"
#include "fs/query/plan/each_series.h"
#include "fs/query/run/extent.h"
#include "fs/query/run/parallel_scan.h"
#include "fs/text/number_print.h"
#include "index/basics.h"
#include "store/base/failure.h"
#include "store/derived.h"

/* The rows with one value of by/, or all rows. */
struct trace_group {
    struct value key; /* owns its bytes */
    struct chart_column *traces[CHART_MAX_TRACES];
};

struct trace_groups {
    struct trace_group items[CHART_MAX_TRACES];
    size_t count;
    struct buffer tuple; /* the one being looked up */
};

struct plot {
    const struct query *query;
    const struct chart *chart;
    struct trace_groups groups;
};

struct plot_window {
    struct scan_window window;
    struct trace_groups groups;
};

static void groups_release(struct trace_groups *groups)
{
    for (struct trace_group *group = groups->items; group < groups->items + groups->count;
         group++) {
        if (value_has_bytes(&group->key))
            free((char *)group->key.text.text);
        for (size_t i = 0; i < CHART_MAX_TRACES; i++)
            free(group->traces[i]);
    }
    buffer_release(&groups->tuple);
}

static int find_group(const struct plot *plot, struct trace_groups *groups, struct value key,
                      struct trace_group **out)
{
    if (groups->tuple.failed)
        return -ENOMEM;
    for (*out = groups->items; *out < groups->items + groups->count; ++*out)
        if (value_compare(&(*out)->key, &key) == 0)
            return 0;
    size_t field_count = plot->query->field_count;
    if ((groups->count + 1) * field_count > CHART_MAX_TRACES)
        return fail(ENOENT,
                    "a chart has at most %d lines, and by/ gives more. Choose some with where/",
                    CHART_MAX_TRACES);
    if (value_has_bytes(&key)) {
        char *copy = malloc(key.text.length + 1);
        if (!copy)
            return -ENOMEM;
        key.text.text = memcpy(copy, key.text.text, key.text.length);
    }
    struct trace_group *group = &groups->items[groups->count++];
    group->key = key;
    for (size_t i = 0; i < field_count; i++) {
        group->traces[i] = calloc(plot->chart->column_count, sizeof **group->traces);
        if (!group->traces[i])
            return -ENOMEM;
    }
    return 0;
}

/* The points may straddle two columns. Each goes to that of its own time, so an extreme stands
 * where it happened. */
static void add_points(const struct chart *chart, const struct chart_column *from,
                       struct chart_column *trace)
{
    const struct chart_point *points[] = {&from->first, &from->last, &from->min, &from->max};
    uint64_t counts[] = {from->count - from->count / 2, from->count / 2, 0, 0};
    for (size_t i = 0; i < 4 && from->count; i++)
        chart_column_add(&trace[chart_column_at(chart, points[i]->at.time)], points[i], counts[i]);
}

static struct chart_column points_of(const struct summary *summary)
{
    /* A summary lacks the arrivals of its extremes. These stand-ins never sort outside its ends. */
    struct row_key min_at = {summary->min_time, summary->first_at.arrival};
    struct row_key max_at = {summary->max_time, summary->first_at.arrival};
    if (min_at.time == summary->last_at.time)
        min_at = summary->last_at;
    if (max_at.time == summary->last_at.time)
        max_at = summary->last_at;
    return (struct chart_column){.count = summary->count,
                                 .first = {summary->first, summary->first_at},
                                 .last = {summary->last, summary->last_at},
                                 .min = {summary->min, min_at},
                                 .max = {summary->max, max_at}};
}

static void add_summary(const struct chart *chart, const struct summary *summary,
                        struct chart_column *trace)
{
    struct chart_column points = points_of(summary);
    add_points(chart, &points, trace);
}

static void add_rows(const struct plot *plot, const struct block *rows, struct trace_group *group)
{
    const struct chart *chart = plot->chart;
    for (size_t first = 0, end; first < rows->rows; first = end) {
        int64_t last = chart_column_times(chart, chart_column_at(chart, rows->times[first])).last;
        end = last == INT64_MAX ? rows->rows : block_seek(rows, last + 1);
        for (size_t i = 0; i < plot->query->field_count; i++) {
            struct summary summary = {0};
            column_summarize(rows, &rows->columns[i], first, end - first,
                             SUMMARY_BOUNDS | SUMMARY_ENDS, &summary);
            add_summary(chart, &summary, group->traces[i]);
        }
    }
}

static int add_keyed_rows(const struct plot *plot, const struct block *rows,
                          struct trace_groups *groups)
{
    struct span times = SPAN_EMPTY;
    size_t column = 0;
    struct key_columns by;
    key_find_columns(&plot->query->by, rows, &by);
    for (size_t row = 0; row < rows->rows; row++) {
        struct trace_group *group;
        struct value key = by_value_of_row(&by, row, &groups->tuple);
        int status = find_group(plot, groups, key, &group);
        if (status)
            return status;
        if (!span_holds(times, rows->times[row])) {
            column = chart_column_at(plot->chart, rows->times[row]);
            times = chart_column_times(plot->chart, column);
        }
        for (size_t i = 0; i < plot->query->field_count; i++) {
            if (!column_has(&rows->columns[i], row))
                continue;
            struct chart_point point = {column_number(&rows->columns[i], row),
                                        block_key(rows, row)};
            chart_column_add(&group->traces[i][column], &point, 1);
        }
    }
    return 0;
}

static int add_step(const struct plot *plot, const struct scan_step *step,
                    struct trace_groups *groups)
{
    if (query_has(plot->query, MODIFIER_BY))
        return add_keyed_rows(plot, step->rows, groups);
    struct trace_group *group;
    int status = find_group(plot, groups, (struct value){VALUE_MISSING}, &group);
    if (!status && step->rows)
        add_rows(plot, step->rows, group);
    for (size_t i = 0; !status && step->node && i < plot->query->field_count; i++)
        add_summary(plot->chart, &step->node->summaries[i], group->traces[i]);
    return status;
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    const struct plot *plot = context;
    uint64_t length = span_width(node->extent.times);
    return length < chart_column_width(plot->chart) ? NODE_TAKE : NODE_OPEN;
}

/* Appends each group's key, and then its traces over the columns that the window reaches. */
static void put_groups(const struct plot *plot, const struct plot_window *window,
                       struct buffer *out)
{
    struct span times = window->window.plan.selection.times;
    const struct trace_groups *groups = &window->groups;
    for (const struct trace_group *group = groups->items; group < groups->items + groups->count;
         group++) {
        size_t first = chart_column_at(plot->chart, times.first);
        size_t count = chart_column_at(plot->chart, times.last) + 1 - first;
        value_encode(&group->key, out);
        buffer_put_varint(out, count);
        for (size_t i = 0; i < plot->query->field_count; i++)
            buffer_put(out, group->traces[i] + first, count * sizeof **group->traces);
    }
}

static int gather_window(struct scan_window *window, struct buffer *out)
{
    struct plot_window *gathering = (struct plot_window *)window;
    struct plot *plot = window->context;
    struct scan_options options = {.unordered = true, .context = plot};
    if (!query_has(plot->query, MODIFIER_BY))
        options.choose = choose_node;
    struct scan_step step;
    int status = scan_window_next(window, &options, &step);
    if (status == 0)
        put_groups(plot, gathering, out);
    if (status <= 0)
        return status;
    status = add_step(plot, &step, &gathering->groups);
    return status ? status : 1;
}

static void release_window(struct scan_window *window)
{
    groups_release(&((struct plot_window *)window)->groups);
}

static int merge_group(void *context, struct reader *bytes)
{
    struct plot *plot = context;
    struct trace_group *group;
    int status = find_group(plot, &plot->groups, value_decode(bytes), &group);
    size_t count = reader_varint(bytes);
    for (size_t i = 0; !status && i < plot->query->field_count * count; i++) {
        struct chart_column column;
        take_struct(bytes, &column, sizeof column);
        add_points(plot->chart, &column, group->traces[i / count]);
    }
    return status;
}

static int compare_groups(const void *a, const void *b)
{
    return value_compare(&((const struct trace_group *)a)->key,
                         &((const struct trace_group *)b)->key);
}

static void describe_part(struct value part, const char *end, struct buffer *out)
{
    char digits[NUMBER_TEXT_MAX];
    struct slice text = part.kind == VALUE_MISSING ? slice_of("none")
                        : part.kind == VALUE_TEXT  ? part.text
                                                   : slice_of(number_text(digits, part.real));
    buffer_printf(out, "%.*s%s", (int)text.length, text.text, end);
}

static void describe_group(const struct value *key, struct buffer *out)
{
    if (key->kind != VALUE_TUPLE) {
        describe_part(*key, "", out);
        return;
    }
    struct buffer text = {0};
    for (struct slice rest = tuple_labels(key->text); rest.length > 0;) {
        struct value part = label_value(label_take(&rest), &text);
        describe_part(part, rest.length > 0 ? ", " : "", out);
    }
    out->failed |= text.failed;
    buffer_release(&text);
}

static int name_trace(const struct query *query, const struct value *key, struct trace *trace)
{
    const char *field = query_field(query, trace->quantity)->name;
    if (!query_has(query, MODIFIER_BY)) {
        snprintf(trace->label, sizeof trace->label, "%s", field);
        return 0;
    }
    struct buffer group = {0};
    describe_group(key, &group);
    int status = buffer_status(&group);
    if (!status && query->look.trim == TRIM_PLAIN && query->field_count == 1)
        snprintf(trace->label, sizeof trace->label, "%.*s", (int)group.size, group.data);
    else if (!status)
        snprintf(trace->label, sizeof trace->label, "%.100s (%.*s)", field, (int)group.size,
                 group.data);
    buffer_release(&group);
    return status;
}

static int move_traces(struct plot *plot, struct chart *chart)
{
    struct trace_groups *groups = &plot->groups;
    qsort(groups->items, groups->count, sizeof *groups->items, compare_groups);
    for (size_t i = 0; i < plot->query->field_count; i++) {
        for (struct trace_group *group = groups->items; group < groups->items + groups->count;
             group++) {
            struct trace *trace = &chart->traces[chart->trace_count++];
            trace->quantity = plot->query->fields[i];
            trace->columns = group->traces[i];
            group->traces[i] = NULL;
            int status = name_trace(plot->query, &group->key, trace);
            if (status)
                return status;
        }
    }
    return 0;
}

/* ---- Expired rows ---- */

/* Release `own` whatever this returns. */
static int make_request(const struct plan *plan, struct own_selection *own,
                        struct rollup_request *request)
{
    int status = stored_select(plan->source, &plan->selection, own);
    *request = (struct rollup_request){.selection = own->selection,
                                       .by = stored_key(plan->source, &plan->query->by)};
    return status;
}

static int choose_view(const struct plan *plan, struct view **out)
{
    if (computes_from_rows(plan))
        return rollups_choose_view(plan, out); /* which refuses if rows have expired */
    struct own_selection own;
    struct rollup_request request;
    int status = make_request(plan, &own, &request);
    if (!status)
        status = rollup_outline_view(stored_view(plan->source), &request, out);
    own_selection_release(&own);
    return status;
}

int plot_narrow(struct plan *plan)
{
    return query_has(plan->query, MODIFIER_RAW) ? 0 : plan_choose_rollups(plan, choose_view);
}

struct cell_visit {
    uint64_t resolution;
    outline_visitor *visit; /* gets this as its context */
    void *context;
    const struct plan *plan; /* over the cell's series */
};

static int visit_series(void *context, const struct plan *plan)
{
    struct cell_visit *cells = context;
    if (!plan->reads_rollups)
        return 0;
    struct own_selection own;
    struct rollup_request request;
    cells->plan = plan;
    int status = make_request(plan, &own, &request);
    if (!status)
        status = rollup_outline(stored_view(plan->source), &request, cells->resolution, plan->cost,
                                cells->visit, cells);
    own_selection_release(&own);
    return status;
}

static int visit_cells(const struct plan *plan, uint64_t resolution, outline_visitor *visit,
                       void *context)
{
    struct cell_visit cells = {resolution, visit, context, NULL};
    return plan->reads_rollups ? plan_each_series(plan, FOLDER_NUMBERS, visit_series, &cells) : 0;
}

static int measure_cell(void *context, struct cell_cursor *cursor, const struct extent *extent)
{
    (void)cursor;
    extent_merge(((struct cell_visit *)context)->context, extent);
    return 0;
}

/* A cell may reach over many columns. Its four points are then joined across them. */
static void add_outline(const struct chart *chart, const struct summary *summary,
                        struct chart_column *trace)
{
    if (summary->count == 0)
        return;
    size_t first = chart_column_at(chart, summary->first_at.time);
    size_t last = chart_column_at(chart, summary->last_at.time);
    if (last <= first + 1) {
        add_summary(chart, summary, trace);
        return;
    }
    struct chart_column outline = points_of(summary);
    const struct chart_point *points[] = {&outline.first, &outline.last, &outline.min,
                                          &outline.max};
    for (size_t i = 0; i < COUNT_OF(points); i++) {
        struct chart_column *column = &trace[chart_column_at(chart, points[i]->at.time)];
        chart_column_add(column, points[i], i < 2 || column->count == 0);
    }
    for (size_t column = first; summary->count > 2 && column < last; column++)
        trace[column].is_bridged = true;
}

static int add_cell(void *context, struct cell_cursor *cursor, const struct extent *extent)
{
    const struct cell_visit *cells = context;
    struct plot *plot = cells->context;
    const struct query *query = plot->query;
    struct trace_group *group;
    struct value key =
        by_value_of_cell(cells->plan, cursor, extent->times.first, &plot->groups.tuple);
    int status = find_group(plot, &plot->groups, key, &group);
    for (size_t i = 0; !status && i < query->field_count; i++) {
        struct cell_tally tally;
        if (!(status = tally_of_cell(cells->plan, cursor, query->fields[i], &tally)))
            add_outline(plot->chart, &tally.summary, group->traces[i]);
    }
    return status;
}

/* ---- The chart ---- */

/* With size/, the ends that the path gives, so that charts of one span line up. */
static struct span axis_times(const struct query *query, struct span row_times)
{
    struct span asked = query_first_stage(query)->times;
    if (!query_has(query, MODIFIER_SIZE) || span_is_empty(asked))
        return row_times;
    struct span axis = {asked.first == INT64_MIN ? row_times.first : asked.first,
                        asked.last == INT64_MAX ? row_times.last : asked.last};
    return span_is_empty(axis) ? row_times : axis;
}

static int frame_chart(const struct plan *plan, struct chart *chart)
{
    source_name(plan->source, chart->title, sizeof chart->title);
    struct extent extent = EXTENT_EMPTY;
    int status = plan_extent(plan, &extent);
    if (!status)
        status = visit_cells(plan, UINT64_MAX, measure_cell, &extent);
    chart->rows = extent.rows;
    chart->row_times = extent.times;
    chart->times = axis_times(plan->query, extent.times);
    return status;
}

int plot_gather(const struct plan *plan, size_t column_count, struct chart *chart)
{
    static const struct scan_job job = {sizeof(struct plot_window), gather_window, release_window};
    const struct query *query = plan->query;
    *chart = (struct chart){.zone = plan->zone,
                            .small_times = query->context.small_times,
                            .is_keyed = query_has(query, MODIFIER_BY),
                            .look = query->look,
                            .column_count = column_count};
    int status = frame_chart(plan, chart);
    if (status || chart->rows == 0)
        return status;

    uint32_t fields[CHART_MAX_TRACES + BY_MAX_FIELDS];
    struct plan keyed = *plan;
    keyed.selection.fields = memcpy(fields, query->fields, query->field_count * sizeof *fields);
    keyed.selection.times = chart->row_times;
    keyed.selection.bucket_width = chart_column_width(chart) + 1;
    keyed.selection.grouped_by = by_hint(query);
    selection_include_by(&keyed.selection, fields, query);
    struct plot plot = {.query = query, .chart = chart};
    status = parallel_scan_run(&keyed, NULL, &job, &plot, merge_group);
    if (!status)
        status = visit_cells(plan, chart_column_width(chart), add_cell, &plot);
    if (!status)
        status = move_traces(&plot, chart);
    groups_release(&plot.groups);
    return status;
}

int plot_render(const struct plan *plan, struct answer *answer)
{
    const struct chart_style *style = plan->query->is_svg ? &CHART_SVG : &CHART_TEXT;
    struct chart chart;
    int status = plot_gather(plan, style->count_columns(plan->query->look), &chart);
    if (!status)
        style->draw(&chart, &answer->spill.text);
    answer->rows = chart.rows;
    chart_release(&chart);
    return status;
}
