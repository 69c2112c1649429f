/* The PISA query: whole nodes wherever they fit, and rows only at the edges. */
#include "store/read/view_state.h"

enum node_choice scan_take_node(void *context, const struct node *node)
{
    (void)context;
    (void)node;
    return NODE_TAKE;
}

void scan_step_summarize(const struct scan_step *step, size_t field_count, unsigned parts,
                         const struct text_rules *rules, struct extent *extent,
                         struct summary *summaries)
{
    const struct block *rows = step->rows;
    if (!rows) {
        extent_merge(extent, &step->node->extent);
        for (size_t i = 0; i < field_count; i++)
            summary_merge(&summaries[i], &step->node->summaries[i]);
        return;
    }
    block_extent(rows, 0, rows->rows, extent);
    for (size_t i = 0; i < field_count; i++) {
        column_summarize(rows, &rows->columns[i], 0, rows->rows, parts, &summaries[i]);
        if (parts & SUMMARY_PRINTED)
            summaries[i].printed_bytes += rules->printed_bytes(&rows->columns[i], rows->rows);
    }
}

int scan_summarize(struct view *view, const struct selection *selection, unsigned parts,
                   struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    *extent = EXTENT_EMPTY;
    for (size_t i = 0; i < selection->field_count; i++)
        summaries[i] = (struct summary){0};
    struct scan *scan;
    struct scan_options options = {.unordered = true, .choose = scan_take_node};
    int status = scan_open(view, selection, &options, cost, &scan);
    if (status)
        return status;
    struct scan_step step;
    while ((status = scan_next(scan, &step)) > 0)
        scan_step_summarize(&step, selection->field_count, parts, view->host->rules, extent,
                            summaries);
    scan_close(scan);
    return status;
}

int view_count_rows(struct view *view, struct extent *extent)
{
    struct selection all = selection_all();
    return scan_summarize(view, &all, 0, NULL, extent, NULL);
}

int view_finish_by_counting(struct view *view, int status, struct extent *extent)
{
    if ((status = view_finish(view, status, &view)))
        return status;
    status = view_count_rows(view, extent);
    view_release(view);
    return status;
}
