#include "store/derived/rollup/history.h"

#include "store/base/failure.h"
#include "store/derived/rollup/words.h"
#include "store/derived/rollup/writer.h"
#include "store/series/edit.h"

static enum verdict judge_extent(const struct deletion *deletion, const struct extent *extent)
{
    return verdict_and(span_judge(deletion->times, extent->times),
                       spans_judge(&deletion->arrivals, extent->arrivals));
}

/* With `hiding` as for view_narrow. */
static int narrow_to_expired(const struct view *view, const struct segments *segments,
                             unsigned hiding, struct view **out)
{
    struct view *expired;
    int status = view_start_narrow(view, segments, hiding, &expired);
    for (size_t i = 0; !status && i < view->hidden.count; i++) {
        struct deletion *deletion = view->hidden.items[i];
        if (deletion->kind == DELETION_EXPIRED && (!deletion->undoable || hiding & HIDE_UNDOABLE))
            status = deletions_add(&expired->required, deletion);
    }
    if (!status && !expired->required.count)
        segments_release(&expired->segments);
    return view_finish(expired, status, out);
}

int view_of_expired(const struct view *view, struct view **out)
{
    return narrow_to_expired(view, NULL, HIDE_UNDOABLE, out);
}

static int count_expired(const struct view *view, const struct segment *segment, uint64_t *rows)
{
    struct segment copy = *segment;
    struct view *expired;
    struct extent extent;
    int status = narrow_to_expired(view, &(struct segments){&copy, 1, 1}, HIDE_FINAL, &expired);
    if (status)
        return status;
    status = view_count_rows(expired, &extent);
    *rows = extent.rows;
    view_release(expired);
    return status;
}

/* Whether the segment's own cells have the courses that its history would get. */
static bool has_true_courses(const struct view *view, const struct segments *inputs,
                             const struct segment *segment, const struct derived *file)
{
    for (const struct segment *other = inputs->items; other < inputs->items + inputs->count;
         other++)
        if (other != segment && extents_interleave(&other->extent, &segment->extent))
            return false;
    return file->facts[ROLLUP_MAX_GAP] == (int64_t)policy_max_gap(view_policy(view));
}

/* If the whole segment has expired, reuses its rollup files as history, which needs no space. With
 * `inputs`, does so only if that loses no courses. Returns 1 if it did. */
static int reuse_as_history(const struct view *view, const struct segments *inputs,
                            const struct segment *segment, struct derived_files *out)
{
    struct derived_files owned = {0};
    uint64_t rows = 0;
    int status = rollup_files_of(view->manifest, segment, &owned);
    if (!status && owned.count && (!inputs || has_true_courses(view, inputs, segment, owned.items)))
        status = count_expired(view, segment, &rows);
    bool passes = rows == segment->extent.rows;
    for (size_t i = 0; !status && passes && i < owned.count; i++)
        status = rollup_file_verify(owned.items[i].file);
    if (status == -EIO) {
        passes = false;
        status = 0;
    }
    for (size_t i = 0; !status && passes && i < owned.count; i++)
        status = derived_files_add(out, &owned.items[i]);
    derived_files_release(&owned);
    return status ? status : passes;
}

static int write_or_reuse(const struct view *view, const struct segments *inputs,
                          bool needs_courses, struct derived_files *out)
{
    struct segments rest = {0};
    struct view *expired = NULL;
    int status = 0;
    for (size_t i = 0; status >= 0 && i < inputs->count; i++)
        if (!(status =
                  reuse_as_history(view, needs_courses ? inputs : NULL, &inputs->items[i], out)))
            status = segments_add(&rest, &inputs->items[i]);
    if (status >= 0 && !(status = narrow_to_expired(view, &rest, HIDE_FINAL, &expired)))
        status = rollup_write_rows(expired, true, NULL, out);
    view_release(expired);
    segments_release(&rest);
    return status;
}

int history_write(const struct view *view, const struct segments *inputs, struct derived_files *out)
{
    size_t count = out->count;
    int status = view_policy(view)->rollup_count ? write_or_reuse(view, inputs, true, out) : 0;
    if (!lacks_space(status))
        return status;
    while (out->count > count)
        file_release(out->items[--out->count].file);
    if (!(status = write_or_reuse(view, inputs, false, out)))
        series_note(view_series(view),
                    "the disk is full, so some rows expire with rollups that may "
                    "not answer for integral, increase and the like");
    return status;
}

static int judge_cell(const struct deletion *deletion, struct cell_cursor *cursor,
                      enum verdict *verdict)
{
    enum verdict by_place = judge_extent(deletion, &cursor->extent);
    *verdict = VERDICT_NONE;
    if (deletion->kind != DELETION_REMOVED || by_place == VERDICT_NONE)
        return 0;
    int status = cell_cursor_judge(cursor, &deletion->where, verdict);
    *verdict = verdict_and(*verdict, by_place);
    return status;
}

int history_is_deleted(const struct manifest *manifest, struct cell_cursor *cursor, bool *deleted)
{
    enum verdict verdict = VERDICT_NONE;
    int status = 0;
    const struct deletions *list = &manifest->deletions;
    struct row_bounds cell = row_bounds_of(cursor->extent.times, &(struct condition){0});
    for (size_t i = 0; !status && verdict != VERDICT_ALL &&
                       (i = deletions_next_within(list, i, cell)) < list->count;
         i++)
        status = judge_cell(list->items[i], cursor, &verdict);
    *deleted = verdict == VERDICT_ALL;
    return status;
}

int history_judge_cell(const struct manifest *manifest, const struct selection *selection,
                       struct cell_cursor *cursor, enum verdict *verdict)
{
    bool deleted;
    int status = history_is_deleted(manifest, cursor, &deleted);
    *verdict = deleted ? VERDICT_NONE : VERDICT_ALL;
    for (size_t i = 0; !status && *verdict != VERDICT_NONE && i < selection->condition_count; i++) {
        enum verdict one;
        status = cell_cursor_judge(cursor, &selection->conditions[i], &one);
        *verdict = verdict_and(*verdict, one);
    }
    return status;
}

static enum verdict judge_file(const struct deletion *deletion, const struct derived *derived)
{
    struct extent extent = rollup_extent(derived);
    if (!is_rollup_history(derived) || deletion->kind != DELETION_REMOVED)
        return VERDICT_NONE;
    return verdict_and(judge_extent(deletion, &extent),
                       deletion->where.count ? VERDICT_SOME : VERDICT_ALL);
}

enum verdict history_judge_file(const struct manifest *manifest, const struct derived *derived)
{
    enum verdict verdict = VERDICT_NONE;
    for (size_t i = 0; i < manifest->deletions.count; i++)
        verdict = verdict_or(verdict, judge_file(manifest->deletions.items[i], derived));
    return verdict;
}

bool history_has(const struct manifest *manifest, const struct derived *derived, struct span times)
{
    return is_rollup_history(derived) && span_overlaps(derived->times, times) &&
           history_judge_file(manifest, derived) != VERDICT_ALL;
}

/* What a deletion does to the cells that are not deleted already. */
struct effect {
    bool takes;
    struct span cut; /* covers the cells that it would delete only in part */
    struct duration cut_width;
};

static int find_effect_on_level(const struct manifest *others, const struct deletion *deletion,
                                struct cell_cursor *cursor, struct effect *effect)
{
    int status;
    while ((status = cell_cursor_next(cursor)) > 0) {
        enum verdict verdict;
        bool deleted = false;
        if ((status = judge_cell(deletion, cursor, &verdict)) ||
            (others && (status = history_is_deleted(others, cursor, &deleted))))
            return status;
        effect->takes |= verdict == VERDICT_ALL && !deleted;
        if (verdict != VERDICT_SOME || deleted)
            continue;
        if (span_is_empty(effect->cut))
            effect->cut_width = cursor->level->width;
        effect->cut = span_join(effect->cut, cursor->extent.times);
    }
    return status;
}

/* Ignores the cells already deleted in the manifest `others`, unless that is NULL. */
static int find_effect(const struct manifest *others, const struct deletion *deletion,
                       const struct derived *derived, struct effect *effect)
{
    enum verdict verdict = judge_file(deletion, derived);
    effect->takes |= verdict == VERDICT_ALL;
    if (verdict != VERDICT_SOME)
        return 0;
    const struct rollup_head *head;
    int status = rollup_head_of(derived->file, NULL, &head);
    for (size_t level = 0; !status && level < head->level_count; level++) {
        struct cell_cursor cursor;
        if (!(status = cell_cursor_open(&cursor, derived->file, level, deletion->times, NULL)))
            status = find_effect_on_level(others, deletion, &cursor, effect);
        cell_cursor_close(&cursor);
    }
    return status;
}

static int covers_expired_rows(const struct view *view, const struct deletion *deletion,
                               bool *covers)
{
    struct selection selection = selection_all();
    selection.times = deletion->times;
    selection.conditions = &deletion->where;
    selection.condition_count = 1;
    struct view *expired;
    struct extent extent;
    int status = view_of_expired(view, &expired);
    if (status)
        return status;
    status = scan_summarize(expired, &selection, 0, NULL, &extent, NULL);
    *covers |= extent.rows || status == -EIO;
    view_release(expired);
    return status == -EIO ? 0 : status;
}

int history_check_deletion(const struct view *view, const struct manifest *manifest,
                           const struct deletion *deletion, bool *covers)
{
    struct effect effect = {.cut = SPAN_EMPTY};
    bool has_rollups = manifest->config->policy.rollup_count > 0;
    int status = has_rollups && !*covers ? covers_expired_rows(view, deletion, covers) : 0;
    for (size_t i = 0; !status && i < manifest->derived_count; i++)
        status = find_effect(manifest, deletion, &manifest->derived[i], &effect);
    *covers |= effect.takes;
    if (status || span_is_empty(effect.cut))
        return status;
    if (has_rollups)
        return fail(EPERM,
                    "this may delete a part of a %s bucket whose rows have expired, and its "
                    "rollup cannot be split. Such buckets lie from %s to %s: delete them whole, "
                    "leave them out with @SPAN, or set rollup = none for the time of the deletion",
                    width_words(view, effect.cut_width).text,
                    time_words(view, effect.cut.first).text,
                    time_words(view, effect.cut.last).text);
    series_note(view_series(view),
                "%s: the rollups of expired rows from %s to %s keep the buckets that it only cuts",
                deletion->what, time_words(view, effect.cut.first).text,
                time_words(view, effect.cut.last).text);
    return 0;
}

static int keep_undeleted(const void *deletion, struct cell_cursor *cursor, bool *keeps)
{
    enum verdict verdict;
    int status = judge_cell(deletion, cursor, &verdict);
    *keeps = verdict != VERDICT_ALL;
    return status;
}

static int apply_to_file(const struct view *view, const struct deletion *deletion,
                         const struct derived *derived)
{
    struct effect effect = {.cut = SPAN_EMPTY};
    struct derived_files kept = {0};
    struct manifest *draft;
    int status = find_effect(NULL, deletion, derived, &effect);
    if (status || !effect.takes)
        return status;
    if (judge_file(deletion, derived) != VERDICT_ALL)
        status = rollup_write_kept(view, derived, keep_undeleted, deletion, &kept);
    if (!status && !(status = series_edit(view_series(view), &draft))) {
        manifest_drop_derived_file(draft, derived->file);
        status =
            series_commit(view_series(view), draft, derived_files_adopt(&kept, 0, draft), true);
    }
    derived_files_release(&kept);
    return status;
}

int history_apply_deletion(const struct view *view, const struct deletion *deletion)
{
    int status = 0;
    for (size_t i = 0; !status && i < view->manifest->derived_count; i++)
        status = apply_to_file(view, deletion, &view->manifest->derived[i]);
    return status;
}

struct span history_times(const struct manifest *manifest)
{
    struct span times = SPAN_EMPTY;
    for (size_t i = 0; i < manifest->derived_count; i++)
        if (is_rollup_history(&manifest->derived[i]))
            times = span_join(times, manifest->derived[i].times);
    return times;
}
