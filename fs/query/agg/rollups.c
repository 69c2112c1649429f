#include "fs/query/agg/rollups.h"

#include "fs/path/aggregates.h"
#include "fs/query/agg/group_scan.h"
#include "fs/query/answer/by_value.h"
#include "fs/query/plan/each_series.h"
#include "fs/query/source/computed_scan.h"
#include "store/base/failure.h"
#include "store/derived.h"

/* A request of the store, with what it points into. */
struct request {
    struct rollup_request stored;
    struct split_conditions conditions;
    struct own_selection own;
    bool is_in_other_zone; /* the series' cells do not suit the folder's local times */
};

struct gathering {
    const struct grouping *grouping; /* over one stored series */
    record_visitor *visit;
    void *context;
    struct request request;
    struct group group; /* of the cells since the label last changed */
    struct buffer label, next_label, record, tuple;
};

/* Whether a condition joins a stored field and a part of the time by "or". */
static bool mixes_fields(const struct split_conditions *conditions)
{
    for (size_t i = 0; i < conditions->computed_count; i++)
        for (size_t k = 0; k < conditions->computed[i].count; k++)
            if (!field_is_time_part(conditions->computed[i].terms[k].field))
                return true;
    return false;
}

static void request_release(struct request *request)
{
    split_conditions_release(&request->conditions);
    own_selection_release(&request->own);
}

static bool is_test_of_rows(struct row_source source, uint32_t field)
{
    return field_needs_inputs(stored_field(source, field));
}

bool computes_from_rows(const struct plan *plan)
{
    const struct query *query = plan->query;
    bool needs_rows = false;
    for (size_t i = 0; i < query->condition_count; i++)
        for (size_t k = 0; k < query->conditions[i].count; k++)
            needs_rows |= is_test_of_rows(plan->source, query->conditions[i].terms[k].field);
    for (uint32_t i = 0; i < query->by.count; i++)
        needs_rows |= is_test_of_rows(plan->source, query->by.fields[i]);
    size_t count = query->per_field || !query->measure_count ? query->field_count : 0;
    for (size_t i = 0; i < count + query->measure_count; i++) {
        uint32_t field = i < count ? query->fields[i] : query->measures[i - count].field;
        needs_rows |= field_is_computed(stored_field(plan->source, field)) &&
                      !stored_line(plan->source, field);
    }
    return needs_rows;
}

/* The store tests the stored fields, and gives cells in which the parts of the time are steady.
 * Release `out` whatever this returns. */
static int make_request(const struct plan *plan, struct request *out)
{
    const struct query *query = plan->query;
    const struct zone *zone = view_policy(stored_view(plan->source))->zone;
    uint32_t part = query_finest_time_part(query);
    *out = (struct request){.is_in_other_zone = (query->every.count || part != NO_FIELD) &&
                                                !zones_are_same(zone, plan->zone)};
    struct selection selection = plan->selection;
    int status = conditions_split(&plan->selection, &out->conditions);
    selection.conditions = out->conditions.stored;
    selection.condition_count = out->conditions.stored_count;
    if (status || (status = stored_select(plan->source, &selection, &out->own)))
        return status;
    struct rollup_request *request = &out->stored;
    *request = (struct rollup_request){
        .selection = out->own.selection,
        .every = query->every,
        .needs_rows = query_wants(query, AGGREGATE_RANKS | AGGREGATE_NEEDS_VALUES) ||
                      plan->selection.shares > 1 || out->is_in_other_zone ||
                      computes_from_rows(plan),
        .shift = query->shift,
        .is_cut_by_part = part != NO_FIELD,
        .part = part == NO_FIELD ? LOCAL_YEAR : time_part_of(part),
    };
    /* A member's defines look stored from its folder, and the store cannot test them. */
    if (selection_computes(
            &(struct selection){.conditions = request->selection.conditions,
                                .condition_count = request->selection.condition_count}))
        request->selection.condition_count = 0;
    for (uint32_t i = 0; i < query->by.count; i++)
        if (!field_is_time_part(query->by.fields[i]))
            key_add(&request->by, stored_field(plan->source, query->by.fields[i]));
    /* No cell goes by that field, so this asks for rows. */
    if (mixes_fields(&out->conditions))
        key_add(&request->by, part);
    return 0;
}

int rollups_choose_view(const struct plan *plan, struct view **out)
{
    struct request request;
    int status = make_request(plan, &request);
    if (!status)
        status = rollup_plan(stored_view(plan->source), &request.stored, plan->cost, out);
    request_release(&request);
    if (status != -ENOENT || !request.is_in_other_zone)
        return status;
    return fail(ENOENT, "its expired rows are summed up in its own time zone, which is not the "
                        "folder's. Ask that series apart, leave them out of the span, or put raw/ "
                        "in front to count only rows that are still kept");
}

int rollups_narrow(struct plan *plan)
{
    const struct query *query = plan->query;
    if (query_has(query, MODIFIER_RAW) || query_has(query, MODIFIER_SAMPLED) ||
        query_has(query, MODIFIER_LIVE) || span_is_empty(plan->selection.times))
        return 0;
    return plan_choose_rollups(plan, rollups_choose_view);
}

static int pass_on(struct gathering *gathering)
{
    struct buffer *record = &gathering->record;
    if (!gathering->group.rows)
        return 0;
    buffer_clear(record);
    group_encode(gathering->grouping, &gathering->group,
                 (struct slice){gathering->label.data, gathering->label.size}, record);
    group_clear(gathering->grouping, &gathering->group);
    return record->failed
               ? -ENOMEM
               : gathering->visit(gathering->context, reader_over(record->data, record->size));
}

static struct value value_of_key(const struct plan *plan, const struct cell_cursor *cursor,
                                 uint32_t field)
{
    const struct member *member = source_member(plan->source);
    if (member && field == SERIES_FIELD)
        return value_of_text(member->path);
    size_t row;
    const struct column *keys = cell_cursor_key(cursor, stored_field(plan->source, field), &row);
    return keys ? value_of_cell(keys, row) : (struct value){0};
}

static int tally_line(const struct defined_field *line, struct cell_cursor *cursor,
                      struct cell_tally *out)
{
    int status = cell_cursor_tally(cursor, line->summarized_by, out);
    const struct summary stored = status ? (struct summary){0} : out->summary;
    if (status || linear_summary(&line->formula, &line->linear, &stored, &out->summary))
        return status;
    return fail(ENOENT,
                "some values of '%s' are not finite, and a rollup cannot leave them out. Put raw/ "
                "in front to read only rows that are still kept",
                line->field.name);
}

int tally_of_cell(const struct plan *plan, struct cell_cursor *cursor, uint32_t field,
                  struct cell_tally *out)
{
    const struct member *member = source_member(plan->source);
    const struct defined_field *line = stored_line(plan->source, field);
    uint32_t own = stored_field(plan->source, field);
    *out = (struct cell_tally){0};
    int status = line              ? tally_line(line, cursor, out)
                 : own == NO_FIELD ? 0
                                   : cell_cursor_tally(cursor, own, out);
    if (!member)
        return status;
    if (field == SERIES_FIELD) {
        out->summary = summarize_path(member, cell_cursor_extent(cursor));
        out->first = out->last = (struct cell_text){member->path.text, member->path.length};
    }
    member_renumber(member, &out->summary);
    return status;
}

struct value by_value_of_cell(const struct plan *plan, const struct cell_cursor *cursor,
                              int64_t time, struct buffer *bytes)
{
    const struct query *query = plan->query;
    struct value parts[BY_MAX_FIELDS];
    for (uint32_t i = 0; i < query->by.count; i++) {
        uint32_t field = query->by.fields[i];
        if (field_is_time_part(field))
            parts[i] = value_of_number(computed_value(query->context.zone, field, time));
        else
            parts[i] = value_of_key(plan, cursor, field);
    }
    return by_value_of(parts, query->by.count, bytes);
}

static int enter_group(struct gathering *gathering, const struct cell_cursor *cursor,
                       struct span bucket)
{
    const struct query *query = gathering->grouping->plan.query;
    struct value key =
        by_value_of_cell(&gathering->grouping->plan, cursor, bucket.first, &gathering->tuple);
    if (gathering->tuple.failed)
        return -ENOMEM;
    if (query_finest_time_part(query) != NO_FIELD)
        bucket = query_bucket(query, bucket.first);
    struct buffer *label = &gathering->next_label, open = gathering->label;
    buffer_clear(label);
    group_put_label(bucket.first, &key, label);
    if (label->failed || (label->size == open.size && !memcmp(label->data, open.data, open.size)))
        return buffer_status(label);
    int status = pass_on(gathering);
    gathering->group.bucket = bucket;
    gathering->label = *label;
    *label = open;
    return status;
}

static struct value value_of_end(struct cell_text end)
{
    return end.text ? value_of_text((struct slice){end.text, end.length}) : (struct value){0};
}

static int add_cell(void *context, struct cell_cursor *cursor, struct span bucket)
{
    struct gathering *gathering = context;
    const struct grouping *grouping = gathering->grouping;
    const struct split_conditions *conditions = &gathering->request.conditions;
    if (!time_passes(grouping->plan.zone, conditions->computed, conditions->computed_count,
                     bucket.first))
        return 0;
    int status = enter_group(gathering, cursor, bucket);
    const struct extent *extent = cell_cursor_extent(cursor);
    group_count_rows(&gathering->group, extent->rows, extent->times.last);
    for (size_t i = 0; !status && i < grouping->tally_count; i++) {
        struct cell_tally tally;
        if (!(status = tally_of_cell(&grouping->plan, cursor, grouping->plan.selection.fields[i],
                                     &tally)))
            group_add_summary(grouping, &gathering->group, i, &tally.summary,
                              value_of_end(tally.first), value_of_end(tally.last));
    }
    return status;
}

static int add_rows(void *context, struct view *view, struct span times)
{
    struct gathering *gathering = context;
    struct grouping narrowed = *gathering->grouping;
    struct lone_member room;
    narrowed.plan.source = stored_source(narrowed.plan.source, view, &room);
    return group_scan(&narrowed, times, gathering->visit, gathering->context);
}

static int gather_series(void *context, const struct plan *plan)
{
    struct gathering *gathering = context;
    const struct grouping *whole = gathering->grouping;
    struct grouping grouping = *whole;
    grouping.plan = *plan;
    if (!plan->reads_rollups)
        return group_scan(&grouping, plan->selection.times, gathering->visit, gathering->context);
    gathering->grouping = &grouping;
    int status = make_request(plan, &gathering->request);
    if (!status)
        status = rollup_read(stored_view(plan->source), &gathering->request.stored, plan->cost,
                             &(struct rollup_visitor){add_cell, add_rows, gathering});
    request_release(&gathering->request);
    gathering->grouping = whole;
    return status;
}

int rollups_gather(const struct grouping *grouping, record_visitor *visit, void *context)
{
    struct gathering gathering = {.grouping = grouping, .visit = visit, .context = context};
    int status = group_batch_init(grouping, &gathering.group, 1);
    if (!status)
        status = plan_each_series(&grouping->plan, FOLDER_NUMBERS, gather_series, &gathering);
    if (!status)
        status = pass_on(&gathering);
    group_batch_release(grouping, &gathering.group, 1);
    buffer_release(&gathering.label);
    buffer_release(&gathering.next_label);
    buffer_release(&gathering.record);
    buffer_release(&gathering.tuple);
    return status;
}
