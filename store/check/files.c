/* Checking the files that a manifest names, and replacing or dropping the damaged ones. */
#include "store/base/failure.h"
#include "store/check/checker_private.h"
#include "store/check/salvage.h"
#include "store/check/verify.h"
#include "store/segment/layout.h"
#include "store/series/derived_ops.h"

enum file_state { FILE_SOUND, FILE_DAMAGED, FILE_MISSING };

struct inspection {
    struct checker *checker;
    struct view *view;
    struct buffer image;
    enum file_state state;
};

static int inspect(struct inspection *inspection, const struct file *file)
{
    struct checker *checker = inspection->checker;
    const struct check_options *options = checker->options;
    struct buffer *image = &inspection->image;
    if (options->should_stop && options->should_stop(options->context))
        return fail(EINTR, "the check was stopped");
    bool unreadable;
    int status = load_what_is_left(checker->io, file->path, image, &unreadable);
    inspection->state = FILE_MISSING;
    if (status)
        return status == -ENOENT ? 0 : status;
    checker->totals->files++;
    checker->totals->bytes += image->size;
    bool sound = !unreadable && image->size == file->size &&
                 checksum(image->data, image->size, 0) == file->checksum;
    inspection->state = sound ? FILE_SOUND : FILE_DAMAGED;
    return refuse_newer_file(image, file->path);
}

/* Uses a fresh struct file, since the shared one may have a head cached from before the damage. */
static int note_segment(struct inspection *inspection, const struct segment *known)
{
    struct checker *checker = inspection->checker;
    const char *path = known->file->path;
    if (inspection->state == FILE_MISSING)
        return checker_note(checker, path,
                            (struct loss){known->extent.times, true, known->extent.rows},
                            "it is missing");
    struct segment segment = *known;
    segment.file = file_new(checker->io, series_id(checker->series), known->file->id,
                            SEGMENT_SUFFIX, known->file->size);
    if (!segment.file)
        return -ENOMEM;
    int status;
    if (inspection->state == FILE_DAMAGED)
        status = note_segment_damage(checker, &segment, &inspection->image);
    else if ((status = verify_index(view_describer(inspection->view), &segment,
                                    &inspection->image)) == -EIO)
        status = checker_note(checker, path, (struct loss){segment.extent.times, false, 0},
                              "its index does not match its blocks");
    file_release(segment.file);
    return status;
}

static int take_block(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    (void)offset;
    (void)size;
    return salvage_add(context, block);
}

static int commit_salvage(struct series *series, const struct segment *old, struct segments *fresh)
{
    uint64_t rows = 0;
    for (struct segment *at = fresh->items; at < fresh->items + fresh->count; at++) {
        rows += at->extent.rows;
        if (layout_settings(at->layout) == layout_settings(old->layout))
            at->part = old->part;
    }
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    manifest_remove_segment(draft, old->file->id);
    manifest_mark_stale(draft, rows < old->extent.rows ? old->extent.times : SPAN_EMPTY);
    return series_commit(series, draft, segments_add_all(&draft->segments, fresh), false);
}

/* Needs the upkeep lock. */
static int repair_segment(struct inspection *inspection, struct view *now,
                          const struct segment *old)
{
    struct series *series = inspection->checker->series;
    struct salvage salvage = {series, .manifest = now->manifest};
    int status = find_blocks(&inspection->image, old, take_block, &salvage);
    if (!status && !(status = salvage_flush(&salvage)))
        status = commit_salvage(series, old, &salvage.written);
    salvage_release(&salvage);
    return status;
}

/* Drops a reduced copy or derived file. Upkeep makes it again from the rows that are still on disk.
 * Needs the upkeep lock. */
static int drop_file(struct series *series, const struct file *file)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    if (status)
        return status;
    for (size_t i = draft->copies.count; i--;)
        if (draft->copies.items[i].file == file)
            segments_remove(&draft->copies, i, 1);
    manifest_drop_derived_file(draft, file);
    manifest_mark_stale(draft, SPAN_EMPTY);
    return series_commit(series, draft, 0, false);
}

static int repair(struct inspection *inspection, const struct file *file)
{
    struct series *series = inspection->checker->series;
    struct view *now = NULL;
    series_lock_upkeep(series);
    int status = series_view(series, &now);
    /* Upkeep may have replaced the file meanwhile. */
    if (!status && manifest_names_file(now->manifest, file->path) &&
        !(status = set_aside(archive_io(series_archive(series)), file->path))) {
        const struct segment *segment = segments_find(&now->manifest->segments, file->id);
        status = segment ? repair_segment(inspection, now, segment) : drop_file(series, file);
    }
    view_release(now);
    series_unlock_upkeep(series);
    return status;
}

/* Whether the file may be all that is left of some rows. */
static bool outlives_rows(const struct manifest *manifest, size_t index)
{
    size_t first = manifest->segments.count + manifest->copies.count;
    const struct derived *derived = index < first ? NULL : &manifest->derived[index - first];
    return derived && !derived->owner && span_overlaps(derived->times, manifest->reclaimed);
}

static int note_copy_or_derived(struct inspection *inspection, size_t index)
{
    const struct manifest *manifest = inspection->view->manifest;
    const char *path = manifest_file(manifest, index)->path;
    const char *how = inspection->state == FILE_MISSING ? "missing" : "damaged";
    bool is_all_left = outlives_rows(manifest, index);
    index -= manifest->segments.count;
    if (index < manifest->copies.count) {
        const struct segment *copy = &manifest->copies.items[index];
        int status = inspection->state != FILE_SOUND
                         ? -EIO
                         : verify_index(view_describer(inspection->view), copy, &inspection->image);
        return status != -EIO ? status
                              : checker_note(inspection->checker, path,
                                             (struct loss){copy->extent.times, false, 0},
                                             "this stored sample is %s", how);
    }
    const struct derived *derived = &manifest->derived[index - manifest->copies.count];
    if (inspection->state == FILE_SOUND)
        return 0;
    return checker_note(inspection->checker, path, (struct loss){derived->times, false, 0},
                        "this part of a %s is %s%s",
                        derived_name(inspection->checker->series, derived), how,
                        is_all_left ? ", and what it knew of expired rows is lost" : "");
}

static const char *repair_words(const struct inspection *inspection, size_t index)
{
    const struct manifest *manifest = inspection->view->manifest;
    bool is_missing = inspection->state == FILE_MISSING;
    if (index < manifest->segments.count)
        return is_missing ? "the series does without it"
                          : "set it aside, and indexed its sound blocks anew";
    if (outlives_rows(manifest, index))
        return is_missing
                   ? "the series does without it; only a backup can answer for its expired rows"
                   : "set it aside; only a backup can answer for its expired rows";
    return is_missing ? "it will be made again from the rows"
                      : "set it aside; it will be made again from the rows";
}

static int check_file(struct inspection *inspection, size_t index)
{
    struct checker *checker = inspection->checker;
    const struct manifest *manifest = inspection->view->manifest;
    const struct file *file = manifest_file(manifest, index);
    bool is_segment = index < manifest->segments.count;
    int status = inspect(inspection, file);
    if (!status)
        status = is_segment ? note_segment(inspection, &manifest->segments.items[index])
                            : note_copy_or_derived(inspection, index);
    if (status || !checker->noted_count)
        return status;
    if (is_superseded(checker, file->path, 0))
        checker->noted_count = 0;
    return checker_settle(checker, checker_should_repair(checker) ? repair(inspection, file) : 0,
                          repair_words(inspection, index));
}

int check_files(struct checker *checker)
{
    struct inspection inspection = {.checker = checker};
    int status = series_view(checker->series, &inspection.view);
    for (size_t i = 0; !status && i < manifest_file_count(inspection.view->manifest); i++)
        status = check_file(&inspection, i);
    view_release(inspection.view);
    buffer_release(&inspection.image);
    return status;
}
