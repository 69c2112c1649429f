#include "store/derived/model/save.h"

#include "store/derived/model/refresh.h"
#include "store/series/edit.h"

/* A piece this small is cheaper to write again than to keep as a file of its own. */
#define SMALL_PIECE (model_grain.piece_segments / 32)

struct saver {
    const struct model_source *source;
    const struct stored_model *stored;
    bool tidy;
    size_t first_merged;
    struct derived_files entries;
    struct buffer image;
};

static int add_entry(struct saver *saver, const struct stored_piece *piece,
                     const struct deletion *withdrawer)
{
    struct derived entry = piece_to_derived(saver->source, piece, withdrawer);
    return derived_files_add(&saver->entries, &entry);
}

static int write_piece(struct saver *saver, struct model_piece *piece,
                       const struct deletion *withdrawer, int64_t watermark)
{
    const struct model_source *source = saver->source;
    struct stored_piece written = {
        .outline = piece_outline(piece), .watermark = watermark, .stale = SPAN_EMPTY};
    buffer_clear(&saver->image);
    int status = piece_encode(piece, &source->shape, source->keys, &saver->image);
    if (!status)
        status = series_write_derived(view_series(source->view), &saver->image, &written.file);
    if (!status)
        status = add_entry(saver, &written, withdrawer);
    file_release(written.file);
    return status;
}

static int keep_piece(void *context, const struct stored_piece *piece)
{
    return add_entry(context, piece, NULL);
}

static int replace_piece(void *context, struct model_piece *piece)
{
    return write_piece(context, piece, NULL, 0);
}

static int write_withdrawn(void *context, const struct deletion *deletion, int64_t watermark,
                           struct segment_list *segments)
{
    struct model_piece piece = {.span = SPAN_EMPTY, .segments = *segments, .window_count = 1};
    for (size_t i = 0; i < segments->count; i++)
        piece.span = span_join(piece.span, segments->items[i].times);
    piece.windows = &piece.span.first;
    int status = write_piece(context, &piece, deletion, watermark);
    *segments = piece.segments;
    return status;
}

/* Whether a piece and the next would fit in one. The last piece is never merged. */
static bool joins_next(const struct stored_model *stored, size_t index)
{
    return index + 2 < stored->count &&
           stored->pieces[index].outline.segments + stored->pieces[index + 1].outline.segments <
               model_grain.piece_segments;
}

bool model_is_scattered(const struct stored_model *stored)
{
    for (size_t i = 0; i < stored->count; i++)
        if (joins_next(stored, i))
            return true;
    return false;
}

/* A piece is merged once the later ones add up to its size, which bounds how often it is
 * rewritten. */
static size_t find_first_merged(const struct stored_model *stored)
{
    size_t first = stored->count;
    uint64_t later = 0;
    for (size_t i = stored->count - 1; i-- && later < model_grain.piece_segments;) {
        uint64_t own = stored->pieces[i].outline.segments;
        if (own <= later + SMALL_PIECE && own + later < model_grain.piece_segments)
            first = i;
        later += own;
    }
    return first;
}

static bool merges_piece(void *context, size_t index)
{
    const struct saver *saver = context;
    if (saver->tidy)
        return joins_next(saver->stored, index) || (index && joins_next(saver->stored, index - 1));
    return index >= saver->first_merged && index + 1 < saver->stored->count;
}

/* The index in `other` of the one with the same id. Mostly that has not moved. */
static size_t find_in(const struct deletions *other, const struct deletions *list, size_t index)
{
    bool is_in_place = index < other->count && other->items[index] == list->items[index];
    return is_in_place ? index : deletions_find(other, list->items[index]->id);
}

/* Covers the times of the deletions that `list` has and `other` lacks. */
static struct span times_only_in(const struct deletions *list, const struct deletions *other)
{
    struct span times = SPAN_EMPTY;
    for (size_t i = 0; i < list->count; i++) {
        size_t at = find_in(other, list, i);
        if (list->items[i]->kind != DELETION_EXPIRED &&
            (at == other->count || other->items[at] != list->items[i]))
            times = span_join(times, list->items[i]->times);
    }
    return times;
}

static bool is_superseded(const struct saver *saver, const struct derived *derived)
{
    for (size_t i = 0; i < saver->stored->returning_count; i++)
        if (saver->stored->returning[i].file->id == derived->file->id)
            return true;
    return derived->kind == DERIVED_MODEL &&
           derived_is_of(derived, view_policy(saver->source->view), saver->source->model);
}

static int commit_entries(const struct saver *saver)
{
    const struct view *view = saver->source->view;
    struct manifest *draft;
    int status = series_edit(view_series(view), &draft);
    if (status)
        return status;
    for (size_t i = draft->derived_count; i--;)
        if (is_superseded(saver, &draft->derived[i]))
            manifest_remove_derived(draft, i);
    /* Deletions made or undone during the fit stay marked as stale, for the next fit. */
    const struct deletions *seen = &view->manifest->deletions;
    struct span missed =
        span_join(times_only_in(seen, &draft->deletions), times_only_in(&draft->deletions, seen));
    for (size_t i = 0; !status && i < saver->entries.count; i++) {
        struct derived entry = saver->entries.items[i];
        if (entry.kind == DERIVED_MODEL)
            entry.next_arrival = view->next_arrival;
        entry.stale =
            span_overlaps(missed, entry.times) ? span_intersect(missed, entry.times) : SPAN_EMPTY;
        status = manifest_add_derived(draft, &entry);
    }
    for (size_t i = 0; i < draft->deletions.count; i++)
        if (find_in(seen, &draft->deletions, i) == seen->count)
            manifest_mark_unseen(draft, draft->deletions.items[i]);
    return series_commit(view_series(view), draft, status, false);
}

int model_save(const struct model_source *source, const struct stored_model *stored, bool tidy)
{
    struct saver saver = {source, stored, tidy, .first_merged = find_first_merged(stored)};
    struct refresh_visitor visitor = {keep_piece, replace_piece, merges_piece, write_withdrawn,
                                      &saver};
    int status = model_refresh(source, stored, &visitor);
    if (!status)
        status = commit_entries(&saver);
    derived_files_release(&saver.entries);
    buffer_release(&saver.image);
    return status;
}
