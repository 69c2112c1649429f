#include "store/derived/rollup/upkeep.h"

#include <stdlib.h>

#include "store/derived/demand.h"
#include "store/derived/rollup/history.h"
#include "store/derived/rollup/writer.h"

enum { FAN_IN = 8, MOST_MERGED_FILES = 64, MOST_MERGED_BYTES = 8 << 20 };

static bool lacks_rollups(const struct view *view, const struct segment *segment,
                          const void *context)
{
    (void)context;
    return view_policy(view)->rollup_count && !segment_has_rollups(view->manifest, segment);
}

static int replace_rollups(uint64_t owner, struct derived_files *files, struct manifest *draft)
{
    for (size_t i = draft->derived_count; i--;)
        if (draft->derived[i].kind == DERIVED_ROLLUP && draft->derived[i].owner == owner)
            manifest_remove_derived(draft, i);
    for (size_t i = 0; i < files->count; i++)
        files->items[i].facts[ROLLUP_SET_SIZE] = (int64_t)files->count;
    return derived_files_adopt(files, owner, draft);
}

static int make_rollups(struct view *alone, const void *context, struct scan_cost *cost)
{
    (void)context;
    uint64_t owner = alone->segments.items->file->id;
    struct derived_files files = {0};
    struct manifest *draft;
    /* Only history needs courses, and these files may become that. */
    int status = rollup_write_rows(alone, policy_expires(view_policy(alone)), cost, &files);
    if (!status && !(status = series_edit(view_series(alone), &draft)))
        status =
            series_commit(view_series(alone), draft, replace_rollups(owner, &files, draft), false);
    derived_files_release(&files);
    return upkeep_result(status);
}

int rollups_prepare(struct view *view, struct span times, struct scan_cost *cost, struct view **out)
{
    return demand_meet(view, &(struct demand){times, lacks_rollups, make_rollups, NULL}, cost, out);
}

/* Whether a segment's rollup is for old settings. History is never outdated: it is the only
 * copy. */
static bool is_outdated(const struct derived *derived, const struct policy *policy)
{
    return derived->kind == DERIVED_ROLLUP && derived->owner &&
           derived->facts[ROLLUP_SHAPE] != rollup_shape(policy);
}

static int store_step(const struct upkeep *upkeep)
{
    int status = demand_drop_outdated(upkeep->view, is_outdated);
    if (status || !view_policy(upkeep->view)->rollup_count)
        return status;
    return demand_step(upkeep, &(struct demand){SPAN_ALL, lacks_rollups, make_rollups, NULL});
}

/* Not while a deletion may cover the file: a merged cell could mix deleted and live rows. */
static bool may_merge(const struct manifest *manifest, const struct derived *derived)
{
    return history_judge_file(manifest, derived) == VERDICT_NONE;
}

static int merge_files(const struct view *view, const struct derived *files, size_t count)
{
    struct derived_files merged = {0};
    struct manifest *draft;
    int status = rollup_write_merged(view, files, count, &merged);
    if (!status && !(status = series_edit(view_series(view), &draft))) {
        for (size_t i = 0; i < count; i++) {
            status = may_merge(draft, &files[i]) ? status : -EAGAIN;
            manifest_drop_derived_file(draft, files[i].file);
        }
        status = series_commit(view_series(view), draft,
                               status ? status : derived_files_adopt(&merged, 0, draft), false);
    }
    derived_files_release(&merged);
    return upkeep_result(status == -EAGAIN ? 0 : status);
}

static int compare_starts(const void *a, const void *b)
{
    int64_t left = ((const struct derived *)a)->times.first;
    int64_t right = ((const struct derived *)b)->times.first;
    return (left > right) - (left < right);
}

/* Unless thorough, no input may be over half the bytes, which bounds how often a cell is
 * rewritten. */
static int merge_neighbours(const struct upkeep *upkeep, const struct derived_files *files)
{
    for (size_t first = 0; first < files->count; first++) {
        uint64_t bytes = 0, most = 0;
        size_t count = 0;
        for (; first + count < files->count && count < MOST_MERGED_FILES; count++) {
            uint64_t size = files->items[first + count].file->size;
            if (bytes + size > MOST_MERGED_BYTES)
                break;
            bytes += size;
            most = size > most ? size : most;
        }
        if (upkeep->thorough ? count > 1 : count >= FAN_IN && 2 * most <= bytes)
            return merge_files(upkeep->view, &files->items[first], count);
    }
    return UPKEEP_IDLE;
}

static int merge_history_step(const struct upkeep *upkeep)
{
    const struct manifest *manifest = upkeep->view->manifest;
    int64_t shape = rollup_shape(view_policy(upkeep->view));
    struct derived_files files = {0};
    int status = 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++)
        if (is_current_rollup(&manifest->derived[i], 0, shape) &&
            may_merge(manifest, &manifest->derived[i]))
            status = derived_files_add(&files, &manifest->derived[i]);
    if (!status && files.count > 1) {
        qsort(files.items, files.count, sizeof *files.items, compare_starts);
        status = merge_neighbours(upkeep, &files);
    }
    derived_files_release(&files);
    return status;
}

static bool outlives_rows(const struct policy *policy)
{
    return policy->rollup_count > 0;
}

static const struct upkeep_step STEPS[] = {
    {store_step, "storing rollups"},
    {merge_history_step, "merging rollups"},
    {0},
};

const struct derived_ops ROLLUP_OPS = {
    .name = "rollup",
    .file_kinds = 1 << DERIVED_ROLLUP,
    .steps_after_merging = STEPS,
    .outlives_rows = outlives_rows,
    .keep_expired = history_write,
    .check_deletion = history_check_deletion,
    .apply_deletion = history_apply_deletion,
};
