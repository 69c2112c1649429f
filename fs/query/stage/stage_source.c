#include "fs/query/stage/stage_source.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/path/aggregates.h"
#include "fs/path/stages.h"
#include "fs/path/words.h"
#include "fs/query/stage/line_rows.h"
#include "fs/text/duration.h"

#define GROWTH 8

struct stage {
    struct kept_rows rows; /* first, for the operations of kept rows */
    const struct query *query;
    struct key key; /* each group of by/ is a sensor */
    char name[NAME_MAX + 1];
};

static struct path_context context_of(void *state)
{
    return context_after(((const struct stage *)state)->query);
}

static void name_of(void *state, char *out, size_t size)
{
    const struct stage *stage = state;
    if (*stage->name)
        snprintf(out, size, "%s", stage->name);
}

static const struct key *key_of(void *state)
{
    return &((const struct stage *)state)->key;
}

static void release(void *state)
{
    struct stage *stage = state;
    kept_rows_release(&stage->rows);
    free(stage);
}

/* Whether the lines of the last buckets are all that matters, and need no others. */
static bool wants_only_end(const struct query *stage, const struct query *next)
{
    return verb_id_of(next->verb) == VERB_TAIL &&
           !(next->modifiers & ~(WITH(REDUCE) | WITH(FIELDS) | WITH(EXPLAIN))) &&
           query_has(stage, MODIFIER_EVERY) && !query_has(stage, MODIFIER_FILL) &&
           !query_wants(stage, AGGREGATE_FOLLOWS | AGGREGATE_GIVES_TIME);
}

/* Tries ever more buckets from the end, until they have so many lines. */
static int keep_last_lines(const struct plan *input, uint64_t wanted, struct kept_rows *kept)
{
    struct span all = input->selection.times;
    struct span rows = span_intersect(all, source_time_bounds(input->source));
    struct plan part = *input;
    number reach = (number)duration_typical_nanos(input->query->every) * (number)wanted;
    for (; !span_is_empty(rows) && reach * GROWTH < (number)span_width(rows); reach *= GROWTH) {
        int64_t start = query_bucket(input->query, (int64_t)((number)rows.last - reach)).first;
        part.selection.times = span_intersect(all, (struct span){start, INT64_MAX});
        int status = keep_lines(&part, kept);
        if (status || kept->rows >= wanted)
            return status;
        kept_rows_release(kept);
    }
    return keep_lines(input, kept);
}

int stage_source_open(const struct plan *input, const struct query *next, struct row_source *out)
{
    static const struct source_operations OPERATIONS = {
        .context = context_of,
        .name = name_of,
        .time_bounds = kept_time_bounds,
        .block_count = kept_block_count,
        .scan_open = kept_scan_open,
        .scan_next = kept_scan_next,
        .scan_close = kept_scan_close,
        .summarize = kept_summarize,
        .cut_points = kept_cut_points,
        .key = key_of,
        .release = release,
    };
    struct stage *stage = calloc(1, sizeof *stage);
    if (!stage)
        return -ENOMEM;
    stage->query = input->query;
    for (uint32_t field = 0; field < input->query->by.count; field++)
        key_add(&stage->key, field);
    source_name(input->source, stage->name, sizeof stage->name);
    int status = wants_only_end(input->query, next)
                     ? keep_last_lines(input, next->row_count, &stage->rows)
                     : keep_lines(input, &stage->rows);
    if (status)
        release(stage);
    else
        *out = (struct row_source){.operations = &OPERATIONS, .state = stage};
    return status;
}
