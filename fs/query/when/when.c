/* Windows report the rows as stretches that match or do not, and the caller joins them into runs. A
 * node whose bounds settle the matter is one stretch, unread. */
#include "fs/query/when/when.h"

#include <stdlib.h>

#include "fs/query/answer/result_table.h"
#include "fs/query/run/parallel_scan.h"
#include "store/rows/match.h"

struct match_stretch {
    struct span times;
    uint64_t rows; /* 0 for a stretch that does not match */
};

struct when {
    struct result_table table;
    struct answer *answer;
    struct match_stretch open;
};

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
    struct node_judge judge = {&plan->selection, node};
    return condition_judge(&plan->query->test, judge_term, &judge);
}

static enum node_choice choose_node(void *context, const struct node *node)
{
    return judge_node(context, node) == VERDICT_SOME ? NODE_OPEN : NODE_TAKE;
}

static void put_row_stretches(const struct condition *test, const struct block *rows,
                              struct buffer *out)
{
    uint8_t matches[BLOCK_ROWS];
    condition_match(test, rows, matches);
    for (size_t first = 0, end; first < rows->rows; first = end) {
        const uint8_t *change = memchr(matches + first, !matches[first], rows->rows - first);
        end = change ? (size_t)(change - matches) : rows->rows;
        struct match_stretch stretch = {{rows->times[first], rows->times[end - 1]},
                                        matches[first] ? end - first : 0};
        buffer_put(out, &stretch, sizeof stretch);
    }
}

static int find_stretches(struct scan_window *window, struct buffer *out)
{
    struct plan *plan = &window->plan;
    struct scan_options options = {.choose = choose_node, .context = plan};
    struct scan_step step;
    int status = scan_window_next(window, &options, &step);
    if (status > 0 && step.node) {
        const struct extent *extent = &step.node->extent;
        bool matches = judge_node(plan, step.node) == VERDICT_ALL;
        struct match_stretch stretch = {extent->times, matches ? extent->rows : 0};
        buffer_put(out, &stretch, sizeof stretch);
        atomic_fetch_or(&plan->cost->indexes, USED_BOUNDS);
    } else if (status > 0) {
        put_row_stretches(&plan->query->test, step.rows, out);
    }
    return status;
}

static int end_run(struct when *when)
{
    struct match_stretch run = when->open;
    if (run.rows == 0)
        return 0;
    when->open.rows = 0;
    when->answer->rows += run.rows;
    struct value line[] = {value_of_time(run.times.first), value_of_time(run.times.last),
                           value_of_integer(run.rows)};
    return result_table_put_line(&when->table, line);
}

static int join_stretch(void *context, struct reader *bytes)
{
    struct when *when = context;
    struct match_stretch stretch;
    take_struct(bytes, &stretch, sizeof stretch);
    if (stretch.rows == 0)
        return end_run(when);
    if (when->open.rows == 0)
        when->open.times.first = stretch.times.first;
    when->open.times.last = stretch.times.last;
    when->open.rows += stretch.rows;
    return 0;
}

int when_render(const struct plan *plan, struct answer *answer)
{
    static const struct scan_job job = {sizeof(struct scan_window), find_stretches, NULL};
    const struct condition *test = &plan->query->test;
    uint32_t *fields = calloc(test->count, sizeof *fields);
    if (!fields)
        return -ENOMEM;
    struct plan tested = *plan;
    tested.selection.fields = fields;
    tested.selection.field_count = 0;
    for (size_t i = 0; i < test->count; i++)
        selection_include(&tested.selection, fields, test->terms[i].field);

    struct when when = {.answer = answer};
    result_table_init(&when.table, plan, plan->format, TIME_DIGITS_UNKNOWN, &answer->spill);
    table_add_column(&when.table.printer, "start");
    table_add_column(&when.table.printer, "end");
    table_add_column(&when.table.printer, "rows");
    int status = parallel_scan_run(&tested, NULL, &job, &when, join_stretch);
    if (!status)
        status = end_run(&when);
    if (!status)
        status = result_table_finish(&when.table);
    result_table_release(&when.table);
    free(fields);
    return status;
}
