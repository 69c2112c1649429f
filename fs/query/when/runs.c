#include "fs/query/when/runs.h"

#include <stdlib.h>

#include "fs/query/keyed/by_values.h"
#include "fs/query/run/parallel_scan.h"
#include "store/rows/match.h"

struct run_window {
    struct scan_window window;
    struct by_values values;
    struct row_run *open; /* for each value */
    size_t count, capacity;
};

int runs_select(const struct plan *plan, struct plan *out)
{
    const struct condition *test = &plan->query->test;
    uint32_t *fields = calloc(test->count + BY_MAX_FIELDS, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    *out = *plan;
    out->selection.fields = fields;
    out->selection.field_count = 0;
    for (size_t i = 0; i < test->count; i++)
        selection_include(&out->selection, fields, test->terms[i].field);
    selection_include_by(&out->selection, fields, plan->query);
    return 0;
}

struct node_judge {
    const struct selection *selection;
    const struct node *node;
};

static enum verdict judge_term(void *context, const struct term *term)
{
    const struct node_judge *judge = context;
    size_t index = selection_find(judge->selection, term->field);
    if (index == judge->selection->field_count)
        return VERDICT_NONE;
    return term_judge(term, &judge->node->summaries[index], judge->node->extent.rows);
}

static enum verdict judge_node(const struct plan *plan, const struct node *node)
{
    const struct query *query = plan->query;
    if (query->silence && span_width(node->extent.times) > (uint64_t)query->silence)
        return VERDICT_SOME;
    return condition_judge(&query->test, judge_term, &(struct node_judge){&plan->selection, node});
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    return node_is_one_group(context, node) && judge_node(context, node) != VERDICT_SOME
               ? NODE_TAKE
               : NODE_OPEN;
}

static int make_room(struct run_window *at)
{
    size_t count = by_values_count(&at->values);
    if (array_reserve(&at->open, &at->capacity, count, sizeof *at->open))
        return -ENOMEM;
    for (; at->count < count; at->count++)
        at->open[at->count].rows = 0;
    return 0;
}

static void pass_on(const struct run_window *at, uint32_t id, struct buffer *out)
{
    if (at->open[id].rows == 0)
        return;
    struct value by = by_values_at(&at->values, id);
    value_encode(&by, out);
    buffer_put(out, &at->open[id], sizeof *at->open);
}

static void pass_all_on(struct run_window *at, struct buffer *out)
{
    for (uint32_t id = 0; id < at->count; id++)
        pass_on(at, id, out);
    at->count = 0;
    by_values_clear(&at->values);
}

static inline void add_run(struct run_window *at, uint32_t id, struct row_run run,
                           struct buffer *out)
{
    if (run_extend(at->window.plan.query, &at->open[id], run))
        return;
    pass_on(at, id, out);
    at->open[id] = run;
}

static int add_node(struct run_window *at, const struct node *node, struct buffer *out)
{
    const struct plan *plan = &at->window.plan;
    uint32_t id;
    int status = by_values_add_node(&at->values, plan, node, &id);
    if (status || (status = make_room(at)))
        return status;
    bool matches = judge_node(plan, node) == VERDICT_ALL;
    add_run(at, id, (struct row_run){node->extent.times, node->extent.rows, matches}, out);
    atomic_fetch_or(&plan->cost->indexes, USED_BOUNDS);
    return 0;
}

/* With no by/, the end of the run that starts at row `first`. */
static size_t find_run_end(const struct query *query, const struct block *rows,
                           const uint8_t *matches, size_t first)
{
    if (!query->silence) {
        const uint8_t *change = memchr(matches + first, !matches[first], rows->rows - first);
        return change ? (size_t)(change - matches) : rows->rows;
    }
    size_t end = first + 1;
    while (end < rows->rows &&
           (uint64_t)rows->times[end] - (uint64_t)rows->times[end - 1] <= (uint64_t)query->silence)
        end++;
    return end;
}

static int add_rows(struct run_window *at, const struct block *rows, struct buffer *out)
{
    const struct query *query = at->window.plan.query;
    bool has_by = query->by.count > 0;
    uint32_t ids[BLOCK_ROWS];
    uint8_t matches[BLOCK_ROWS];
    int status = has_by ? by_values_identify(&at->values, rows, ids) : 0;
    if (status || (status = make_room(at)))
        return status;
    condition_match(&query->test, rows, matches);
    for (size_t first = 0, end; first < rows->rows; first = end) {
        end = has_by ? first + 1 : find_run_end(query, rows, matches, first);
        struct span times = {rows->times[first], rows->times[end - 1]};
        add_run(at, has_by ? ids[first] : 0, (struct row_run){times, end - first, matches[first]},
                out);
    }
    return 0;
}

static int step_window(struct scan_window *window, struct buffer *out)
{
    struct run_window *at = (struct run_window *)window;
    struct scan_options options = {
        .choose = choose_node, .context = &window->plan, .needs = NEEDS_BOUNDS};
    struct scan_step step;
    if (!source_scan_is_open(&window->scan))
        at->values = by_values_of(window->plan.query);
    int status = scan_window_next(window, &options, &step);
    if (status == 0 || by_values_are_many(&at->values))
        pass_all_on(at, out);
    if (status <= 0)
        return status;
    status = step.node ? add_node(at, step.node, out) : add_rows(at, step.rows, out);
    return status ? status : 1;
}

static void release_window(struct scan_window *window)
{
    struct run_window *at = (struct run_window *)window;
    by_values_release(&at->values);
    free(at->open);
}

struct run_job {
    run_visitor *visit;
    void *context;
};

static int take_run(void *context, struct reader *bytes)
{
    const struct run_job *job = context;
    struct value by = value_decode(bytes);
    struct row_run run;
    take_struct(bytes, &run, sizeof run);
    return job->visit(job->context, &by, run);
}

int runs_scan(const struct plan *plan, run_visitor *visit, void *context)
{
    static const struct scan_job job = {sizeof(struct run_window), step_window, release_window};
    struct plan selected;
    int status = runs_select(plan, &selected);
    if (status)
        return status;
    status = parallel_scan_run(&selected, NULL, &job, &(struct run_job){visit, context}, take_run);
    free((uint32_t *)selected.selection.fields);
    return status;
}
