#include "fs/query/explain.h"

#include <inttypes.h>

#include "fs/query/evaluate.h"
#include "fs/query/run/parallel_scan.h"
#include "index/basics.h"

static const struct {
    enum index_used bit;
    const char *name;
} INDEX_NAMES[] = {
    {USED_ROLLUP, "rollup"},   {USED_MODEL, "model"}, {USED_SAMPLES, "samples"},
    {USED_COURSES, "courses"}, {USED_FOREST, "pisa"}, {USED_BOUNDS, "cr"},
    {USED_HOLES, "holes"},     {USED_KEYS, "keys"},   {USED_INTERVALS, "intervals"},
    {USED_TIME, "time"},
};

static int count_block(struct scan_window *window, struct buffer *out)
{
    struct scan_step step;
    int status = scan_window_next(window, NULL, &step);
    if (status > 0)
        buffer_put_varint(out, step.rows->rows);
    return status;
}

static int add_count(void *context, struct reader *bytes)
{
    *(uint64_t *)context += reader_varint(bytes);
    return 0;
}

/* Reads the rows as printing them would. */
static int count_rows(const struct plan *plan, struct answer *answer)
{
    static const struct scan_job job = {sizeof(struct scan_window), count_block, NULL};
    return parallel_scan_run(plan, NULL, &job, &answer->rows, add_count);
}

static void put_indexes(unsigned used, struct buffer *out)
{
    const char *gap = "index = ";
    for (size_t i = 0; i < COUNT_OF(INDEX_NAMES); i++) {
        if (used & INDEX_NAMES[i].bit) {
            buffer_printf(out, "%s%s", gap, INDEX_NAMES[i].name);
            gap = ",";
        }
    }
    buffer_put_text(out, used ? "\n" : "index = scan\n");
}

int explain_render(const struct plan *plan, struct row_source origin, struct answer *answer)
{
    render_function *render = query_renderer(plan->query);
    int status = (render ? render : count_rows)(plan, answer);
    if (status)
        return status;
    const struct scan_cost *cost = plan->cost;
    struct buffer *out = &answer->spill.text;
    spill_release(&answer->spill);
    /* Each window skips by time, but over the whole series that spares nothing. */
    const struct query *first = query_first_stage(plan->query);
    bool is_all_time = span_covers(first == plan->query ? plan->selection.times : first->times,
                                   source_time_bounds(origin));
    put_indexes(cost->indexes & ~(is_all_time ? (unsigned)USED_TIME : 0), out);
    buffer_printf(out, "rows = %" PRIu64 "\n", answer->rows);
    buffer_printf(out, "blocks_total = %" PRIu64 "\n", source_block_count(origin));
    buffer_printf(out, "blocks_read = %" PRIu64 "\n", (uint64_t)cost->blocks_read);
    buffer_printf(out, "nodes_read = %" PRIu64 "\n", (uint64_t)cost->nodes_read);
    buffer_printf(out, "bytes_read = %" PRIu64 "\n", (uint64_t)cost->bytes_read);
    sampler_explain(plan->sampler, out);
    if (answer->notes.size > 0)
        buffer_put(out, answer->notes.data, answer->notes.size);
    return answer->notes.failed ? -ENOMEM : 0;
}
