#include "store/derived/rollup/probe.h"

#include <stdlib.h>

#include "store/derived/rollup/history.h"
#include "store/read/view_state.h"
#include "store/rows/key.h"

#define STRETCH_BUCKETS 128
/* The key of a cell that may hold several of the present sensors. Matches every row. */
#define ANY_KEY KEY_HASH_COUNT

/* Sorted by key and time, and joined where they overlap. */
struct probed_cell {
    int64_t key;
    struct span times;
};

int history_probe_reset(struct history_probe *probe, struct series *series,
                        const struct policy *policy)
{
    struct view *view;
    probe->series = series;
    probe->times = probe->known = SPAN_EMPTY;
    if (!policy->replace_duplicates || !policy->rollup_count)
        return 0;
    int status = series_view(series, &view);
    if (status)
        return status;
    probe->times = history_times(view->manifest);
    view_release(view);
    return 0;
}

static int64_t hash_of_cell(const struct cell_cursor *cursor, const struct key *key)
{
    struct key_columns keys = {key->count, {0}};
    size_t row = 0;
    if (!rollup_goes_by(cursor->head, key))
        return ANY_KEY;
    for (uint32_t i = 0; i < key->count; i++)
        keys.columns[i] = cell_cursor_key(cursor, key->fields[i], &row);
    return key_row_hash(&keys, row);
}

static int add_cell(struct history_probe *probe, const struct view *view,
                    struct cell_cursor *cursor)
{
    bool deleted;
    int status = history_is_deleted(view->manifest, cursor, &deleted);
    if (status || deleted ||
        (status = array_reserve(&probe->cells, &probe->capacity, probe->count + 1,
                                sizeof *probe->cells)))
        return status;
    probe->cells[probe->count++] =
        (struct probed_cell){hash_of_cell(cursor, &view_policy(view)->key), cursor->extent.times};
    return 0;
}

static int add_file(struct history_probe *probe, const struct view *view, struct file *file)
{
    const struct rollup_head *head;
    struct cell_cursor cursor;
    int status = rollup_head_of(file, NULL, &head);
    if (status)
        return status;
    status = cell_cursor_open(&cursor, file, head->level_count - 1, probe->known, NULL);
    while (!status && (status = cell_cursor_next(&cursor)) > 0)
        status = add_cell(probe, view, &cursor);
    cell_cursor_close(&cursor);
    return status;
}

/* Orders by key and time. Overlapping cells compare equal, so that bsearch finds a time's cell. */
static int compare_places(const void *a, const void *b)
{
    const struct probed_cell *left = a, *right = b;
    if (left->key != right->key)
        return left->key < right->key ? -1 : 1;
    return (left->times.first > right->times.last) - (left->times.last < right->times.first);
}

static int compare_starts(const void *a, const void *b)
{
    struct probed_cell left = *(const struct probed_cell *)a,
                       right = *(const struct probed_cell *)b;
    left.times.last = left.times.first;
    right.times.last = right.times.first;
    return compare_places(&left, &right);
}

static void tidy(struct history_probe *probe)
{
    struct probed_cell *cells = probe->cells;
    size_t kept = 1;
    qsort(cells, probe->count, sizeof *cells, compare_starts);
    for (size_t i = 1; i < probe->count; i++) {
        if (compare_places(&cells[kept - 1], &cells[i]) == 0)
            cells[kept - 1].times = span_join(cells[kept - 1].times, cells[i].times);
        else
            cells[kept++] = cells[i];
    }
    probe->count = kept;
}

static struct span stretch_of(const struct policy *policy, int64_t time)
{
    struct duration widths[POLICY_MAX_ROLLUPS], stretch = {0};
    rollup_widths(policy, widths);
    if (policy->rollup_count)
        stretch = widths[policy->rollup_count - 1];
    if (__builtin_mul_overflow(stretch.count, STRETCH_BUCKETS, &stretch.count))
        return SPAN_ALL;
    return bucket_of(NULL, stretch, time);
}

static int load_stretch(struct history_probe *probe, int64_t time)
{
    struct view *view;
    int status = series_view(probe->series, &view);
    if (status)
        return status;
    const struct manifest *manifest = view->manifest;
    probe->known = stretch_of(view_policy(view), time);
    probe->count = 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++)
        if (is_rollup_history(&manifest->derived[i]) &&
            span_overlaps(manifest->derived[i].times, probe->known))
            status = add_file(probe, view, manifest->derived[i].file);
    view_release(view);
    if (status)
        probe->known = SPAN_EMPTY;
    else if (probe->count)
        tidy(probe);
    return status;
}

static bool has_cell(const struct history_probe *probe, int64_t key, int64_t time)
{
    struct probed_cell wanted = {key, {time, time}};
    return probe->count &&
           bsearch(&wanted, probe->cells, probe->count, sizeof wanted, compare_places);
}

int history_probe_row(struct history_probe *probe, int64_t time, uint32_t key)
{
    if (!span_holds(probe->times, time))
        return 0;
    int status = span_holds(probe->known, time) ? 0 : load_stretch(probe, time);
    return status ? status : has_cell(probe, key, time) || has_cell(probe, ANY_KEY, time);
}

void history_probe_release(struct history_probe *probe)
{
    free(probe->cells);
}
