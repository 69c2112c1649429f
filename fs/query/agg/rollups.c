#include "fs/query/agg/rollups.h"

#include "fs/path/aggregates.h"
#include "fs/query/agg/group_scan.h"
#include "fs/query/answer/by_value.h"
#include "fs/query/source/computed_scan.h"
#include "fs/query/source/series_source.h"
#include "store/derived.h"

struct gathering {
    const struct grouping *grouping;
    record_visitor *visit;
    void *context;
    struct split_conditions conditions;
    struct group group; /* of the cells since the label last changed */
    struct buffer label, next_label, record, tuple;
};

/* Whether a condition joins a stored field and a part of the time by "or". */
static bool mixes_fields(const struct split_conditions *conditions)
{
    for (size_t i = 0; i < conditions->computed_count; i++)
        for (size_t k = 0; k < conditions->computed[i].count; k++)
            if (!field_is_computed(conditions->computed[i].terms[k].field))
                return true;
    return false;
}

/* The store tests the stored fields, and gives cells in which the parts of the time are steady.
 * Release `conditions` whatever this returns. */
static int make_request(const struct plan *plan, struct split_conditions *conditions,
                        struct rollup_request *request)
{
    const struct query *query = plan->query;
    uint32_t part = query_finest_time_part(query);
    int status = conditions_split(&plan->selection, conditions);
    *request = (struct rollup_request){
        .selection = plan->selection,
        .every = query->every,
        .needs_rows = query_wants(query, AGGREGATE_RANKS | AGGREGATE_NEEDS_VALUES) ||
                      plan->selection.shares > 1,
        .shift = query->shift,
        .is_cut_by_part = part != NO_FIELD,
        .part = part == NO_FIELD ? LOCAL_YEAR : time_part_of(part),
    };
    request->selection.conditions = conditions->stored;
    request->selection.condition_count = conditions->stored_count;
    for (uint32_t i = 0; i < query->by.count; i++)
        if (!field_is_computed(query->by.fields[i]))
            key_add(&request->by, query->by.fields[i]);
    /* No cell goes by that field, so this asks for rows. */
    if (mixes_fields(conditions))
        key_add(&request->by, part);
    return status;
}

int rollups_narrow(struct plan *plan)
{
    const struct query *query = plan->query;
    struct view *stored = source_view(plan->source);
    if (!stored || query_has(query, MODIFIER_RAW) || query_has(query, MODIFIER_SAMPLED) ||
        query_has(query, MODIFIER_LIVE) || span_is_empty(plan->selection.times))
        return 0;
    struct split_conditions conditions;
    struct rollup_request request;
    struct view *view = NULL;
    int status = make_request(plan, &conditions, &request);
    if (!status)
        status = rollup_plan(stored, &request, plan->cost, &view);
    split_conditions_release(&conditions);
    plan->reads_rollups = !status && view;
    if (plan->reads_rollups)
        plan_adopt_view(plan, view);
    return status;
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

struct value by_value_of_cell(const struct query *query, const struct cell_cursor *cursor,
                              int64_t time, struct buffer *bytes)
{
    struct value parts[BY_MAX_FIELDS];
    for (uint32_t i = 0; i < query->by.count; i++) {
        uint32_t field = query->by.fields[i];
        size_t row;
        const struct column *keys = cell_cursor_key(cursor, field, &row);
        if (field_is_computed(field))
            parts[i] = value_of_number(computed_value(query->context.zone, field, time));
        else
            parts[i] = keys ? value_of_cell(keys, row) : (struct value){0};
    }
    return by_value_of(parts, query->by.count, bytes);
}

static int enter_group(struct gathering *gathering, const struct cell_cursor *cursor,
                       struct span bucket)
{
    const struct query *query = gathering->grouping->plan.query;
    struct value key = by_value_of_cell(query, cursor, bucket.first, &gathering->tuple);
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
    const struct split_conditions *conditions = &gathering->conditions;
    if (!time_passes(grouping->plan.zone, conditions->computed, conditions->computed_count,
                     bucket.first))
        return 0;
    int status = enter_group(gathering, cursor, bucket);
    const struct extent *extent = cell_cursor_extent(cursor);
    group_count_rows(&gathering->group, extent->rows, extent->times.last);
    for (size_t i = 0; !status && i < grouping->tally_count; i++) {
        struct cell_tally tally;
        if (!(status = cell_cursor_tally(cursor, grouping->plan.selection.fields[i], &tally)))
            group_add_summary(grouping, &gathering->group, i, &tally.summary,
                              value_of_end(tally.first), value_of_end(tally.last));
    }
    return status;
}

static int add_rows(void *context, struct view *view, struct span times)
{
    struct gathering *gathering = context;
    struct grouping narrowed = *gathering->grouping;
    narrowed.plan.source = series_source(view);
    return group_scan(&narrowed, times, gathering->visit, gathering->context);
}

int rollups_gather(const struct grouping *grouping, record_visitor *visit, void *context)
{
    const struct plan *plan = &grouping->plan;
    struct gathering gathering = {.grouping = grouping, .visit = visit, .context = context};
    struct rollup_request request;
    int status = make_request(plan, &gathering.conditions, &request);
    if (!status)
        status = group_batch_init(grouping, &gathering.group, 1);
    if (!status)
        status = rollup_read(source_view(plan->source), &request, plan->cost,
                             &(struct rollup_visitor){add_cell, add_rows, &gathering});
    if (!status)
        status = pass_on(&gathering);
    group_batch_release(grouping, &gathering.group, 1);
    split_conditions_release(&gathering.conditions);
    buffer_release(&gathering.label);
    buffer_release(&gathering.next_label);
    buffer_release(&gathering.record);
    buffer_release(&gathering.tuple);
    return status;
}
