#include "fs/query/agg/rollups.h"

#include "fs/query/agg/group_scan.h"
#include "fs/query/source/series_source.h"
#include "store/derived.h"

struct gathering {
    const struct grouping *grouping;
    record_visitor *visit;
    void *context;
    struct group group; /* of the cells since the label last changed */
    struct buffer label, next_label, record;
};

static struct rollup_request request_of(const struct plan *plan)
{
    const struct query *query = plan->query;
    return (struct rollup_request){
        .selection = plan->selection,
        .every = query->every,
        .by = query_has(query, MODIFIER_BY) ? query->by : NO_FIELD,
        .needs_rows = query_wants_percentiles(query) || plan->selection.shares > 1,
    };
}

int rollups_narrow(struct plan *plan)
{
    const struct query *query = plan->query;
    struct view *stored = source_view(plan->source);
    if (!stored || query_has(query, MODIFIER_RAW) || query_has(query, MODIFIER_SAMPLED) ||
        query_has(query, MODIFIER_LIVE) || span_is_empty(plan->selection.times))
        return 0;
    struct rollup_request request = request_of(plan);
    struct view *view;
    int status = rollup_plan(stored, &request, plan->cost, &view);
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

static int enter_group(struct gathering *gathering, const struct cell_cursor *cursor,
                       struct span bucket)
{
    struct value key = {0};
    size_t row;
    const struct column *keys = cell_cursor_key(cursor, &row);
    if (query_has(gathering->grouping->plan.query, MODIFIER_BY) && keys)
        key = value_of_cell(keys, row);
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
    int status = enter_group(gathering, cursor, bucket);
    gathering->group.rows += cell_cursor_rows(cursor);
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
    struct rollup_request request = request_of(plan);
    int status = group_init(grouping, &gathering.group);
    if (!status)
        status = rollup_read(source_view(plan->source), &request, plan->cost,
                             &(struct rollup_visitor){add_cell, add_rows, &gathering});
    if (!status)
        status = pass_on(&gathering);
    group_release(grouping, &gathering.group);
    buffer_release(&gathering.label);
    buffer_release(&gathering.next_label);
    buffer_release(&gathering.record);
    return status;
}
