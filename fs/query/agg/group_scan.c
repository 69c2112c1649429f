/* Each window adds up its groups in a small table, and passes them on when that is full. */
#include "fs/query/agg/group_scan.h"

#include <stdlib.h>

#include "fs/query/agg/partition.h"
#include "fs/query/answer/by_value.h"
#include "fs/query/folder/folder_source.h"
#include "fs/query/run/parallel_scan.h"
#include "store/base/interner.h"

#define MAX_GROUPS 8192
#define TABLE_BYTES (4 << 20)
#define CARRIED_BYTES (512 << 10) /* keeps records short, since a merge holds many at once */

struct group_table {
    struct interner labels;
    struct group *groups; /* one for each label; the key is only in the label */
    size_t made, capacity;
    struct buffer label; /* the one being looked up */
    size_t grown;        /* bytes that the groups took for texts and carried values */
};

struct group_job {
    const struct grouping *grouping;
    record_visitor *visit;
    void *context;
};

struct group_window {
    struct scan_window window;
    const struct grouping *grouping;
    struct group_table table;
    struct span bucket;
    bool has_bucket;
    const struct block *rows; /* of the scan's last step */
    struct key_columns by;    /* their columns of by/ */
    bool is_one_group;        /* they have one key */
    size_t next_row;
    struct partition partition; /* of rows before next_row */
    size_t next_stretch;
    struct buffer tuple;
};

static void pass_on(struct group_window *at, struct buffer *out)
{
    struct group_table *table = &at->table;
    for (size_t i = 0; i < table->labels.count; i++) {
        size_t start = out->size;
        buffer_put_u32(out, 0);
        group_encode(at->grouping, &table->groups[i], interner_at(&table->labels, i), out);
        uint32_t size = (uint32_t)(out->size - start - sizeof size);
        if (!out->failed)
            memcpy(out->data + start, &size, sizeof size);
        group_clear(at->grouping, &table->groups[i]);
    }
    interner_clear(&table->labels);
    table->grown = 0;
}

static bool is_full(const struct group_window *at)
{
    const struct group_table *table = &at->table;
    size_t count = table->labels.count;
    size_t fixed = count * at->grouping->tally_count * sizeof(struct field_tally);
    size_t label_bytes = table->labels.bytes.size - count;
    return count == MAX_GROUPS || fixed + label_bytes + table->grown > TABLE_BYTES ||
           (at->grouping->carries_values && table->grown > CARRIED_BYTES);
}

/* Groups are made in batches that grow, since most tables need few. */
static size_t batch_after(size_t made)
{
    return made / 4 + 1;
}

/* Makes sure that a new label would find a group. */
static int make_spare_group(struct group_window *at)
{
    struct group_table *table = &at->table;
    if (table->labels.count < table->made)
        return 0;
    size_t count = batch_after(table->made);
    if (array_reserve(&table->groups, &table->capacity, table->made + count,
                      sizeof *table->groups) ||
        group_batch_init(at->grouping, &table->groups[table->made], count))
        return -ENOMEM;
    table->made += count;
    return 0;
}

/* The group of this key in the current bucket, or NULL for want of memory. */
static struct group *find_group(struct group_window *at, const struct value *key,
                                struct buffer *out)
{
    struct group_table *table = &at->table;
    if (is_full(at))
        pass_on(at, out);
    table->label.size = 0;
    group_put_label(at->bucket.first, key, &table->label);
    uint32_t id;
    if (table->label.failed || at->tuple.failed || make_spare_group(at) ||
        interner_add(&table->labels, (struct slice){table->label.data, table->label.size}, &id))
        return NULL;
    table->groups[id].bucket = at->bucket;
    return &table->groups[id];
}

static struct span bucket_at(const struct group_window *at, int64_t time)
{
    return at->has_bucket && span_holds(at->bucket, time)
               ? at->bucket
               : query_bucket(at->window.plan.query, time);
}

static void enter_bucket(struct group_window *at, int64_t time, struct buffer *out)
{
    struct span bucket = bucket_at(at, time);
    if (at->grouping->in_order && bucket.first != at->bucket.first)
        pass_on(at, out);
    at->bucket = bucket;
    at->has_bucket = true;
}

static bool has_by(const struct grouping *grouping)
{
    return grouping->plan.query->by.count > 0;
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    const struct group_window *at = context;
    /* A text's ends would be read later, by a scan for each group. */
    if (node->labels && has_by(at->grouping) && node_lacks_texts(at->grouping, node))
        return NODE_OPEN;
    bool is_one_group = node_is_one_group(&at->grouping->plan, node) &&
                        span_covers(bucket_at(at, node->extent.times.first), node->extent.times);
    return is_one_group ? NODE_TAKE : NODE_OPEN;
}

static int add_node(struct group_window *at, const struct node *node, struct buffer *out)
{
    struct value key = by_value_of_node(&at->grouping->plan, node, &at->tuple);
    enter_bucket(at, node->extent.times.first, out);
    struct group *group = find_group(at, &key, out);
    if (!group)
        return -ENOMEM;
    at->table.grown += group_add_node(at->grouping, group, node);
    return 1;
}

/* The rows are of one group. */
static int add_rows(struct group_window *at, const struct block *rows, size_t first, size_t end,
                    struct buffer *out)
{
    struct value key = {0};
    if (has_by(at->grouping))
        key = by_value_of_row(rows == at->rows ? &at->by : &at->partition.by, first, &at->tuple);
    struct group *group = find_group(at, &key, out);
    if (!group)
        return -ENOMEM;
    at->table.grown += group_add_rows(at->grouping, group, rows, first, end - first);
    if (at->window.plan.sampler)
        group_weigh_rows(at->grouping, group, rows, first, end - first, at->window.rate);
    return 1;
}

static int add_stretch(struct group_window *at, struct buffer *out)
{
    const struct partition *partition = &at->partition;
    size_t index = at->next_stretch++;
    return add_rows(at, partition->rows, index ? partition->ends[index - 1] : partition->first,
                    partition->ends[index], out);
}

static int add_bucket_rows(struct group_window *at, struct buffer *out)
{
    const struct block *rows = at->rows;
    size_t first = at->next_row;
    enter_bucket(at, rows->times[first], out);
    bool ends_here = at->bucket.last < rows->times[rows->rows - 1];
    at->next_row = ends_here ? block_seek(rows, at->bucket.last + 1) : rows->rows;
    if (!has_by(at->grouping) || at->is_one_group)
        return add_rows(at, rows, first, at->next_row, out);
    at->next_stretch = 0;
    int status = partition_rows(&at->partition, rows, &at->window.plan.query->by, first,
                                at->next_row - first);
    return status ? status : 1;
}

static int step_window(struct scan_window *window, struct buffer *out)
{
    struct group_window *at = (struct group_window *)window;
    at->grouping = ((const struct group_job *)window->context)->grouping;
    if (at->next_stretch < at->partition.count)
        return add_stretch(at, out);
    if (at->rows && at->next_row < at->rows->rows)
        return add_bucket_rows(at, out);
    bool needs_rows = at->grouping->carries_values || window->plan.sampler;
    struct scan_options options = {.unordered = !at->grouping->in_order,
                                   .choose = needs_rows ? NULL : choose_node,
                                   .context = at};
    struct scan_step step;
    int status = scan_window_next(window, &options, &step);
    if (status == 0)
        pass_on(at, out);
    if (status <= 0)
        return status;
    at->rows = step.rows;
    if (step.rows)
        key_find_columns(&window->plan.query->by, step.rows, &at->by);
    at->is_one_group = step.is_one_group && at->by.count == 1;
    at->next_row = 0;
    return step.node ? add_node(at, step.node, out) : 1;
}

static void release_window(struct scan_window *window)
{
    struct group_window *at = (struct group_window *)window;
    for (size_t i = 0; i < at->table.made; i += batch_after(i))
        group_batch_release(at->grouping, &at->table.groups[i], batch_after(i));
    free(at->table.groups);
    interner_release(&at->table.labels);
    buffer_release(&at->table.label);
    buffer_release(&at->tuple);
    partition_release(&at->partition);
}

static int take_record(void *context, struct reader *bytes)
{
    const struct group_job *job = context;
    uint32_t size = reader_u32(bytes);
    return job->visit(job->context, reader_over(reader_take(bytes, size), size));
}

int group_scan(const struct grouping *grouping, struct span times, record_visitor *visit,
               void *context)
{
    static const struct scan_job job = {sizeof(struct group_window), step_window, release_window};
    struct group_job shared = {grouping, visit, context};
    struct plan plan = grouping->plan;
    plan.selection.times = times;
    if (grouping->in_order || grouping->carries_values)
        return parallel_scan_run_short(&plan, &job, &shared, take_record);
    struct window_cuts whole = {&times.first, 1, times.last};
    bool reads_only_edges = !source_folder(plan.source) && plan_is_unfiltered(&plan) &&
                            !has_by(grouping) && !query_has(plan.query, MODIFIER_EVERY);
    return parallel_scan_run(&plan, reads_only_edges ? &whole : NULL, &job, &shared, take_record);
}
