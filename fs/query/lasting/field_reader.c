#include "fs/query/lasting/field_reader.h"

#include "fs/query/answer/label.h"
#include "fs/query/lasting/kept_values.h"

static bool counts_expired(const struct plan *plan, const struct view *view)
{
    return view_policy(view)->rollup_count && !query_has(plan->query, MODIFIER_RAW) &&
           !query_has(plan->query, MODIFIER_LIVE);
}

/* Reads a line of a stored field by that field's courses, if its totals then follow: a counter's
 * resets go by ratios, and an infinite input gives no value. */
static int choose_field(struct field_reader *reader)
{
    const struct plan *plan = reader->lasting->plan;
    const struct member *member = source_member(plan->source);
    const struct defined_field *line = stored_line(plan->source, reader->field);
    if (!line ||
        (reader->lasting->wants_increase && (line->linear.offset != 0 || line->linear.factor < 0)))
        return 0;
    const uint32_t fields[] = {reader->field,
                               member ? member->fields[line->summarized_by] : line->summarized_by};
    struct selection all = selection_all();
    all.fields = fields;
    all.field_count = 2;
    struct extent extent;
    struct summary summaries[2];
    int status = source_summarize(plan->source, &all, 0, plan->cost, &extent, summaries);
    if (!status && summaries[0].count == summaries[1].count) {
        reader->field = fields[1];
        reader->own_field = line->summarized_by;
        reader->line = formula_is_alias(&line->formula) ? NULL : &line->linear;
    }
    return status;
}

/* No course is stored of a computed field, so it is read from rows. */
static int open_computed(struct field_reader *reader, struct view *view)
{
    const struct plan *plan = reader->lasting->plan;
    struct span history;
    if (!counts_expired(plan, view))
        return 0;
    int status = view_with_expired(view, &reader->own_view, &history);
    if (status)
        return status;
    reader->source = stored_source(plan->source, reader->own_view, &reader->room);
    return require_kept_values(reader, view, history);
}

int field_reader_open(const struct lasting_plan *lasting, uint32_t field, struct field_reader *out)
{
    const struct plan *plan = lasting->plan;
    *out = (struct field_reader){lasting,
                                 field,
                                 lasting_rule_of(plan, field),
                                 plan->source,
                                 .history = SPAN_EMPTY,
                                 .own_field = stored_field(plan->source, field)};
    struct view *view = stored_view(plan->source), *prepared = NULL;
    if (!view || out->own_field == NO_FIELD)
        return 0;
    const struct selection sensors = sensor_selection(lasting, SPAN_ALL);
    int status = choose_field(out);
    if (status || field_is_computed(out->own_field))
        return status ? status : open_computed(out, view);
    status = stored_select(plan->source, &sensors, &out->sensors);
    /* Rows with labels are all read anyway, and one sensor's neighbours are close by. */
    if (!status && !(has_row_labels(lasting) && lasting->is_one_sensor))
        status = courses_prepare(view, out->own_field, plan->cost, &prepared);
    view = prepared ? prepared : view;
    if (!status && counts_expired(plan, view))
        status = view_with_expired(view, &out->view, &out->history);
    else
        out->view = view_retain(view);
    view_release(prepared);
    if (!status)
        out->source = stored_source(plan->source, out->view, &out->room);
    return status;
}

void field_reader_close(struct field_reader *reader)
{
    view_release(reader->view);
    view_release(reader->own_view);
    buffer_release(&reader->name);
    own_selection_release(&reader->sensors);
}

struct span field_reader_bounds(const struct field_reader *reader)
{
    return span_join(source_time_bounds(reader->source), reader->history);
}

int name_sensor(struct field_reader *reader, const struct key_columns *keys, size_t row)
{
    const struct member *member = source_member(reader->source);
    reader->name.size = 0;
    if (!member || keys->count)
        row_labels(keys, row, &reader->name);
    if (member)
        label_put(value_of_text(member->path), &reader->name);
    return buffer_status(&reader->name);
}

static struct selection own_sensors(const struct field_reader *reader, struct span times)
{
    struct selection selection = reader->sensors.selection;
    selection.times = times;
    return selection;
}

int read_cells(struct field_reader *reader, struct span times, expired_course_visitor *visit,
               void *context)
{
    const struct lasting_plan *lasting = reader->lasting;
    const struct query *query = lasting->plan->query;
    if (!span_overlaps(times, reader->history))
        return 0;
    struct expired_request request = {
        .buckets = {.selection = own_sensors(reader, times),
                    .every = query->every,
                    .shift = query->shift,
                    .is_cut_by_part = lasting->time_part != NO_FIELD,
                    .part = lasting->time_part == NO_FIELD ? LOCAL_YEAR
                                                           : time_part_of(lasting->time_part)},
        .field = reader->own_field,
        .counted = lasting->plan->selection.times,
        .wants_narrowest = reader->reads_narrowest,
    };
    return history_read_courses(reader->view, &request, lasting->plan->cost, visit, context);
}

struct reading {
    struct field_reader *reader;
    struct course_scan scan;
    struct span limits;
};

static bool takes_course(void *context, struct span times)
{
    const struct reading *reading = context;
    return span_covers(reading->scan.cuts == CUT_AT_PERIODS
                           ? period_at(reading->scan.lasting, times.first).times
                           : reading->limits,
                       times);
}

static int visit_stored(void *context, const struct key_columns *keys, size_t row,
                        const struct course *course)
{
    struct reading *reading = context;
    int status = name_sensor(reading->reader, keys, row);
    return status ? status
                  : reading->scan.visit(reading->scan.context, named_sensor(reading->reader),
                                        slice_of(""), course);
}

static int visit_rows(void *context, struct view *view, struct span times)
{
    const struct reading *reading = context;
    struct lone_member room;
    return scan_courses(&reading->scan, stored_source(reading->reader->source, view, &room), times);
}

static struct course_request request_of(struct reading *reading, struct span times)
{
    const struct field_reader *reader = reading->reader;
    return (struct course_request){own_sensors(reader, times),
                                   reader->own_field,
                                   reader->lasting->plan->cost,
                                   takes_course,
                                   visit_stored,
                                   visit_rows,
                                   reading};
}

int read_in_order(struct field_reader *reader, struct span times, named_course_visitor *visit,
                  void *context)
{
    struct reading reading = {
        reader, {reader->lasting, reader->field, CUT_AT_PERIODS, visit, context}, times};
    if (!reader->view || has_row_labels(reader->lasting))
        return scan_courses(&reading.scan, reader->source, times);
    struct course_request request = request_of(&reading, times);
    return courses_read_in_order(reader->view, &request);
}

static int visit_cell(void *context, const struct expired_course *cell)
{
    const struct reading *reading = context;
    if (cell->has_other_key || !span_covers(reading->limits, course_times(&cell->course)))
        return 0;
    return visit_stored(context, cell->keys, cell->row, &cell->course);
}

int read_in_any_order(struct field_reader *reader, struct span times, struct span limits,
                      named_course_visitor *visit, void *context)
{
    struct reading reading = {
        reader, {reader->lasting, reader->field, CUT_NOWHERE, visit, context}, limits};
    if (!reader->view)
        return scan_courses(&reading.scan, reader->source, times);
    struct course_request request = request_of(&reading, times);
    int status = courses_read(reader->view, &request);
    return status ? status : read_cells(reader, times, visit_cell, &reading);
}
