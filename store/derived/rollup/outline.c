#include "store/derived/rollup/outline.h"

#include "store/derived/rollup/history.h"
#include "store/derived/rollup/reader_private.h"

int rollup_outline_view(struct view *view, const struct rollup_request *request, struct view **out)
{
    const struct policy *policy = view_policy(view);
    *out = NULL;
    if (!policy->rollup_count || !request_goes_by(request, &policy->key))
        return 0;
    return view_narrow(view, NULL, HIDE_UNDOABLE, out);
}

struct outline {
    const struct view *view;
    const struct rollup_request *request;
    struct scan_cost *cost;
    uint64_t resolution;
    outline_visitor *visit;
    void *context;
};

static int outline_file(const struct outline *outline, const struct derived *derived)
{
    const struct rollup_request *request = outline->request;
    struct span times = request->selection.times;
    const struct rollup_head *head;
    int status = rollup_head_of(derived->file, outline->cost, &head);
    if (status || !rollup_goes_by(head, &request->by))
        return status;
    double widest = span_covers(times, derived->times) ? (double)outline->resolution : 0;
    size_t level = 0;
    while (level + 1 < head->level_count && rollup_length(head->levels[level].width) > widest)
        level++;
    struct cell_cursor cursor;
    status = cell_cursor_open(&cursor, derived->file, level, times, outline->cost);
    while (!status && (status = cell_cursor_next(&cursor)) > 0) {
        enum verdict verdict;
        status =
            history_judge_cell(outline->view->manifest, &request->selection, &cursor, &verdict);
        if (!status && verdict == VERDICT_ALL && span_covers(times, cursor.extent.times))
            status = outline->visit(outline->context, &cursor, &cursor.extent);
    }
    cell_cursor_close(&cursor);
    return status;
}

int rollup_outline(struct view *view, const struct rollup_request *request, uint64_t resolution,
                   struct scan_cost *cost, outline_visitor *visit, void *context)
{
    struct outline outline = {view, request, cost, resolution, visit, context};
    const struct manifest *manifest = view->manifest;
    int status = 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++) {
        if (!history_has(manifest, &manifest->derived[i], request->selection.times))
            continue;
        cost->indexes |= USED_ROLLUP;
        status = outline_file(&outline, &manifest->derived[i]);
    }
    return status;
}
