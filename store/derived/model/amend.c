#include "store/derived/model/amend.h"

#include <stdlib.h>

#include "index/model_patch.h"
#include "store/read/view_state.h"

static void note_changed(struct amendment *amendment, const struct segment_list *segments)
{
    for (size_t i = 0; i < segments->count; i++)
        amendment->stale = span_join(amendment->stale, segments->items[i].times);
}

/* Passes the list to the withdraw callback if `status` is 0, and always releases it. */
static int report_withdrawn(struct amendment *amendment, const struct deletion *deletion,
                            int64_t watermark, struct segment_list *withdrawn, int status)
{
    note_changed(amendment, withdrawn);
    if (!status && withdrawn->count && deletion->undoable && amendment->withdraw)
        status = amendment->withdraw(amendment->context, deletion, watermark, withdrawn);
    segment_list_release(withdrawn);
    return status;
}

static bool deletes_whole_span(const struct deletion *deletion)
{
    return deletion->kind == DELETION_REMOVED && !deletion->where.count;
}

/* Applies the span deletions made after the segments were fitted. Earlier ones are skipped: the
 * segments may describe rows that were written into the span afterwards. */
static int cut_spans(struct amendment *amendment, struct segment_list *segments, int64_t watermark)
{
    const struct deletions *deletions = &amendment->source->view->hidden;
    int status = 0;
    for (size_t i = 0; !status && i < deletions->count; i++) {
        const struct deletion *deletion = deletions->items[i];
        if (!deletes_whole_span(deletion) ||
            spans_judge(&deletion->arrivals, (struct span){0, watermark - 1}) != VERDICT_ALL)
            continue;
        struct segment_list withdrawn = {0};
        status = segments_clip(segments, deletion->times, &withdrawn);
        if (!status && withdrawn.count)
            status = segments_cut_span(segments, deletion->times);
        status = report_withdrawn(amendment, deletion, watermark, &withdrawn, status);
    }
    return status;
}

static int bring_back(struct amendment *amendment, const struct stored_piece *returning,
                      struct model_piece *piece)
{
    const struct model_source *source = amendment->source;
    struct model_piece loaded = {0};
    struct segment_list parts = {0};
    int status = piece_load(returning, source->keys, source->cost, &loaded);
    for (size_t i = 0; !status && i < piece->window_count; i++)
        status = segments_clip(&loaded.segments, piece_window(piece, i), &parts);
    if (!status)
        status = cut_spans(amendment, &parts, returning->watermark);
    note_changed(amendment, &parts);
    if (!status)
        status = segments_overlay(&piece->segments, &parts);
    segment_list_release(&parts);
    piece_release(&loaded);
    return status;
}

struct holders {
    const struct model_shape *shape;
    const struct segment_list *segments;
    bool *marks;
};

static int mark_readings(void *context, struct fitter *fitter, const struct readings *readings,
                         struct segment_list *out)
{
    (void)fitter;
    (void)out;
    const struct holders *holders = context;
    mark_holders(holders->shape, readings, holders->segments, holders->marks);
    return 0;
}

static int mark_deleted(const struct amendment *amendment, struct deletion *deletion,
                        struct span times, struct holders *holders)
{
    static const struct linker no_links;
    struct model_source deleted;
    struct window_fitter *fitter = NULL;
    int status = model_source_of_deleted(amendment->source, deletion, &deleted);
    deleted.rows.arrivals.last = amendment->stored->watermark - 1;
    struct window_request request = {.span = times,
                                     .rows = times,
                                     .linker = &no_links,
                                     .fit = mark_readings,
                                     .context = holders};
    if (!status)
        status = windows_fit(&fitter, &deleted, &request);
    window_fitter_free(fitter);
    model_source_release(&deleted);
    return status;
}

static int withdraw_holders(struct amendment *amendment, struct deletion *deletion,
                            struct span times, struct segment_list *segments)
{
    struct holders holders = {&amendment->source->shape, segments,
                              calloc(segments->count + 1, sizeof(bool))};
    int status = holders.marks ? segment_list_sort_by_key(segments) : -ENOMEM;
    if (!status)
        status = mark_deleted(amendment, deletion, times, &holders);
    struct segment_list withdrawn = {0};
    size_t kept = 0;
    for (size_t i = 0; !status && i < segments->count; i++) {
        if (holders.marks[i])
            status = segment_list_append(&withdrawn, &segments->items[i], 1);
        else
            segments->items[kept++] = segments->items[i];
    }
    segments->count = kept;
    free(holders.marks);
    return report_withdrawn(amendment, deletion, amendment->stored->watermark, &withdrawn, status);
}

int amend_piece(struct amendment *amendment, struct model_piece *piece)
{
    const struct stored_model *stored = amendment->stored;
    int status = cut_spans(amendment, &piece->segments, stored->watermark);
    for (size_t i = 0; !status && i < stored->returning_count; i++)
        if (span_overlaps(stored->returning[i].outline.span, piece->span))
            status = bring_back(amendment, &stored->returning[i], piece);
    const struct deletions *deletions = &amendment->source->view->hidden;
    struct span stale = amendment->stale;
    for (size_t i = 0; !status && i < deletions->count; i++) {
        struct deletion *deletion = deletions->items[i];
        if (!deletes_whole_span(deletion) && span_overlaps(deletion->times, stale))
            status = withdraw_holders(amendment, deletion, span_intersect(deletion->times, stale),
                                      &piece->segments);
    }
    return status ? status : segment_list_sort_by_start(&piece->segments);
}
