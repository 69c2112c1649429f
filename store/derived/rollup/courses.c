#include "store/derived/rollup/courses.h"

#include "store/derived/rollup/history.h"
#include "store/derived/rollup/reader_private.h"

int view_with_expired(const struct view *view, struct view **out, struct span *history)
{
    *history = history_times(view->manifest);
    return view_narrow(view, NULL, HIDE_UNDOABLE, out);
}

struct course_search {
    const struct view *view;
    const struct expired_request *request;
    expired_course_visitor *visit;
    void *context;
};

/* A key may have gained fields, such as new tags, that none of the file's rows had. */
static bool has_same_sensors(const struct rollup_head *head, const struct key *key)
{
    uint32_t shared = 0;
    for (uint32_t i = 0; i < key->count; i++)
        shared += key_has(&head->key, key->fields[i]);
    return rollup_goes_by(head, key) && shared == head->key.count;
}

static int visit_cell(const struct course_search *search, struct cell_cursor *cursor)
{
    const struct key *key = &view_policy(search->view)->key;
    struct key_columns keys = {.count = key->count};
    struct expired_course cell = {.has_other_key = !has_same_sensors(cursor->head, key),
                                  .width = cursor->level->width,
                                  .keys = &keys};
    enum verdict verdict;
    int status = history_judge_cell(search->view->manifest, &search->request->buckets.selection,
                                    cursor, &verdict);
    if (status || verdict == VERDICT_NONE ||
        (status = cell_cursor_course(cursor, search->request->field, &cell.course, &cell.is_whole)))
        return status;
    for (uint32_t i = 0; i < key->count; i++)
        keys.columns[i] = cell_cursor_key(cursor, key->fields[i], &cell.row);
    return cell.course.count ? search->visit(search->context, &cell) : 0;
}

static size_t choose_level(const struct expired_request *request, const struct derived *derived,
                           const struct rollup_head *head)
{
    size_t level = 0;
    while (level + 1 < head->level_count && span_overlaps(derived->times, request->counted) &&
           (request->wants_narrowest || !width_suits(head->levels[level].width, &request->buckets)))
        level++;
    return level;
}

static int read_file(const struct course_search *search, const struct derived *derived,
                     struct scan_cost *cost)
{
    const struct rollup_head *head;
    struct cell_cursor cursor;
    int status = rollup_head_of(derived->file, cost, &head);
    if (status)
        return status;
    cost->indexes |= USED_ROLLUP;
    status = cell_cursor_open(&cursor, derived->file, choose_level(search->request, derived, head),
                              search->request->buckets.selection.times, cost);
    while (!status && (status = cell_cursor_next(&cursor)) > 0)
        status = visit_cell(search, &cursor);
    cell_cursor_close(&cursor);
    return status;
}

int history_read_courses(const struct view *view, const struct expired_request *request,
                         struct scan_cost *cost, expired_course_visitor *visit, void *context)
{
    const struct course_search search = {view, request, visit, context};
    const struct manifest *manifest = view->manifest;
    int status = 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++)
        if (history_has(manifest, &manifest->derived[i], request->buckets.selection.times))
            status = read_file(&search, &manifest->derived[i], cost);
    return status;
}
