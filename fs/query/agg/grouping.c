#include "fs/query/agg/grouping.h"

#include <stdlib.h>

#include "fs/query/agg/functions.h"
#include "fs/query/agg/group_scan.h"
#include "fs/query/agg/rollups.h"
#include "fs/query/answer/by_value.h"

/* Buckets with fewer rows are so many that merging rows in order beats sorting their groups. */
#define NARROW_BUCKET_ROWS 256
/* Buckets with fewer rows gain too little from block bounds to be worth a second scan. */
#define CARRIED_BUCKET_ROWS (32 * BLOCK_ROWS)

/* In nanoseconds, about. */
static double bucket_width(const struct query *query)
{
    static const double DAYS[] = {
        [DURATION_DAYS] = 1, [DURATION_WEEKS] = 7, [DURATION_MONTHS] = 30};
    double width = (double)query->every.count;
    if (query->every.unit != DURATION_NANOS)
        width *= DAYS[query->every.unit] * 86400 * NANOS_PER_SECOND;
    return width;
}

double buckets_in_span(const struct query *query, struct span span)
{
    return span_is_empty(span) ? 0 : (double)span_width(span) / bucket_width(query) + 1;
}

static void want(struct grouping *grouping, uint32_t *fields, uint32_t field,
                 const struct aggregate *aggregate, unsigned more_parts)
{
    if (field == NO_FIELD)
        return;
    size_t index = selection_include(&grouping->plan.selection, fields, field);
    grouping->parts[index] |= function_of(aggregate)->parts | more_parts |
                              (aggregate->traits & AGGREGATE_RANKS ? GROUP_RANKS : 0);
}

static void choose_method(struct grouping *grouping)
{
    const struct plan *plan = &grouping->plan;
    bool ranks = false, has_every = query_has(plan->query, MODIFIER_EVERY);
    for (size_t i = 0; i < grouping->tally_count; i++)
        ranks = ranks || grouping->parts[i] & GROUP_RANKS;
    struct span times = span_intersect(plan->selection.times, source_time_bounds(plan->source));
    double rows = plan_likely_blocks(plan) * BLOCK_ROWS;
    double buckets = has_every ? buckets_in_span(plan->query, times) : 0;
    grouping->carries_values =
        ranks && (query_has(plan->query, MODIFIER_BY) || rows < buckets * CARRIED_BUCKET_ROWS);
    grouping->in_order = has_every && !plan->reads_rollups &&
                         (grouping->carries_values || rows < buckets * NARROW_BUCKET_ROWS);
    if (grouping->in_order)
        return;
    bool has_width = has_every && bucket_width(plan->query) < 0x1p63;
    grouping->plan.selection.bucket_width =
        has_width ? (uint64_t)bucket_width(plan->query) : UINT64_MAX;
    grouping->plan.selection.grouped_by = by_hint(plan->query);
}

int grouping_make(const struct plan *plan, unsigned more_parts, struct grouping *grouping)
{
    const struct query *query = plan->query;
    size_t most = query->field_count + query->measure_count + query->by.count + 1;
    uint32_t *fields = calloc(most, sizeof *fields);
    *grouping = (struct grouping){.plan = *plan, .parts = calloc(most, sizeof *grouping->parts)};
    struct selection *selection = &grouping->plan.selection;
    selection->fields = fields;
    selection->field_count = 0;
    if (!fields || !grouping->parts)
        return -ENOMEM;
    for (size_t i = 0; i < query->measure_count; i++) {
        const struct measure *measure = &query->measures[i];
        grouping->keeps_last_time |= is_last_row_time(measure);
        want(grouping, fields, measure->field, measure->aggregate, more_parts);
        for (size_t k = 0; query->per_field && k < query->field_count; k++)
            want(grouping, fields, query->fields[k], measure->aggregate, more_parts);
    }
    grouping->tally_count = selection->field_count;
    selection_include_by(selection, fields, query);
    choose_method(grouping);
    return 0;
}

void grouping_release(struct grouping *grouping)
{
    free((uint32_t *)grouping->plan.selection.fields);
    free(grouping->parts);
}

struct population group_population(const struct grouping *grouping, const struct group *group,
                                   size_t tally, struct plan *narrowed)
{
    *narrowed = grouping->plan;
    narrowed->selection.times = span_intersect(narrowed->selection.times, group->bucket);
    return (struct population){narrowed, narrowed->selection.fields[tally],
                               &group->tallies[tally].summary,
                               grouping->carries_values ? &group->tallies[tally].keys : NULL};
}

/* Puts groups together from their parts. */
struct assembly {
    const struct grouping *grouping;
    group_visitor *visit;
    void *context;
    struct sorter sorter;
    uint64_t sorted_bucket; /* the first bytes of the last label that the sorter got */
    struct buffer label;    /* of the open group; empty before the first */
    struct group group;
};

/* Nodes know where a text field's first and last values are, but not what they are. */
static int read_text(const struct grouping *grouping, size_t tally, struct row_key at,
                     struct buffer *text)
{
    if (text->size == 0 || value_in(text).kind != VALUE_MISSING)
        return 0;
    const struct plan *plan = &grouping->plan;
    struct selection row = selection_all();
    row.times = (struct span){at.time, at.time};
    row.arrivals = (struct span){at.arrival, at.arrival};
    row.conditions = plan->selection.conditions; /* they may tell whose row it is */
    row.condition_count = plan->selection.condition_count;
    row.fields = &plan->selection.fields[tally];
    row.field_count = 1;
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(plan->source, &row, &(struct scan_options){.unordered = true},
                                  plan->cost, &scan);
    if (!status && (status = source_scan_next(&scan, &step)) > 0) {
        struct value value = value_of_cell(step.rows->columns, 0);
        buffer_clear(text);
        value_encode(&value, text);
        status = buffer_status(text);
    }
    source_scan_close(&scan);
    return status;
}

static int finish_group(struct assembly *assembly)
{
    const struct grouping *grouping = assembly->grouping;
    int status = 0;
    for (size_t i = 0; !status && i < grouping->tally_count; i++) {
        struct field_tally *tally = &assembly->group.tallies[i];
        if (!(status = read_text(grouping, i, tally->summary.first_at, &tally->first)))
            status = read_text(grouping, i, tally->summary.last_at, &tally->last);
    }
    if (!status)
        status = assembly->visit(assembly->context, &assembly->group);
    group_clear(grouping, &assembly->group);
    return status;
}

static int merge_part(void *context, struct reader record)
{
    struct assembly *assembly = context;
    struct buffer *open = &assembly->label;
    struct reader label = reader_sized(&record);
    if (open->size != label.left || memcmp(open->data, label.next, label.left) != 0) {
        int status = open->size > 0 ? finish_group(assembly) : 0;
        buffer_clear(open);
        buffer_put(open, label.next, label.left);
        if (status || (status = buffer_status(open)))
            return status;
        group_identify(&assembly->group, (struct slice){open->data, open->size}, record);
    }
    return group_merge_record(assembly->grouping, &assembly->group, record);
}

static int drain(struct assembly *assembly)
{
    return sorter_drain(&assembly->sorter, &assembly->grouping->plan, merge_part, assembly);
}

/* Takes a record as group_encode writes it. If the grouping is in_order, buckets must rise. */
static int add_part(void *context, struct reader record)
{
    struct assembly *assembly = context;
    if (!assembly->grouping->in_order)
        return sorter_add(&assembly->sorter, record);
    if (!query_has(assembly->grouping->plan.query, MODIFIER_BY))
        return merge_part(assembly, record);
    struct reader rest = record, label = reader_sized(&rest);
    uint64_t bucket = reader_u64(&label);
    int status = bucket == assembly->sorted_bucket ? 0 : drain(assembly);
    assembly->sorted_bucket = bucket;
    return status ? status : sorter_add(&assembly->sorter, record);
}

static int gather_parts(struct assembly *assembly)
{
    const struct grouping *grouping = assembly->grouping;
    if (grouping->plan.reads_rollups)
        return rollups_gather(grouping, add_part, assembly);
    return group_scan(grouping, grouping->plan.selection.times, add_part, assembly);
}

int grouping_run(const struct grouping *grouping, group_visitor *visit, void *context)
{
    const struct query *query = grouping->plan.query;
    bool is_one_group = !query_has(query, MODIFIER_EVERY) && !query_has(query, MODIFIER_BY);
    struct assembly assembly = {.grouping = grouping, .visit = visit, .context = context};
    int status = group_batch_init(grouping, &assembly.group, 1);
    if (!status)
        status = gather_parts(&assembly);
    if (!status)
        status = drain(&assembly);
    if (!status && (assembly.label.size > 0 || is_one_group))
        status = finish_group(&assembly);
    group_batch_release(grouping, &assembly.group, 1);
    buffer_release(&assembly.label);
    sorter_release(&assembly.sorter);
    return status;
}
