#include "store/derived/model/refresh.h"

#include "index/model_patch.h"

struct refresh {
    const struct model_source *source;
    const struct stored_model *stored;
    const struct refresh_visitor *visitor;
    struct span new_times; /* of all rows that the stored model lacks */
    struct linker linker;
    struct window_fitter *fitter;
    struct model_piece old, fresh;
    struct segment_list kept; /* the old segments of the window being patched, sorted by key */
};

/* The first and last time of the rows in `times` that the stored model lacks. */
static int find_new_rows(const struct refresh *refresh, struct span times, struct span *out)
{
    struct selection selection = refresh->source->rows;
    selection.times = span_intersect(times, refresh->new_times);
    selection.arrivals.first = refresh->stored->watermark;
    struct extent extent = EXTENT_EMPTY;
    int status = 0;
    if (!span_is_empty(selection.times))
        status = scan_summarize(refresh->source->view, &selection, 0, refresh->source->cost,
                                &extent, NULL);
    *out = extent.times;
    return status;
}

/* Covers what has changed within `times`. Empty if nothing has. */
static int find_changes(const struct refresh *refresh, struct span times, struct span stale,
                        struct span *out)
{
    int status = find_new_rows(refresh, times, out);
    if (span_overlaps(times, stale))
        *out = span_join(*out, span_intersect(times, stale));
    return status;
}

static int finish_piece(struct refresh *refresh)
{
    struct model_piece *piece = &refresh->fresh;
    if (!piece->window_count)
        return 0;
    int status = linker_tails(&refresh->linker, &piece->tails);
    if (!status)
        status = refresh->visitor->replace(refresh->visitor->context, piece);
    piece_clear(piece);
    return status;
}

static int add_window(struct refresh *refresh, struct span window, struct model_segment *segments,
                      size_t count)
{
    struct model_piece *piece = &refresh->fresh;
    bool starts_piece =
        window.last == INT64_MAX || piece->segments.count >= model_grain.piece_segments;
    int status = starts_piece ? finish_piece(refresh) : 0;
    if (!status)
        status = piece_add_window(piece, window.first);
    if (status)
        return status;
    piece->span = (struct span){piece->windows[0], window.last};
    status = linker_link(&refresh->linker, segments, count);
    linker_settle(&refresh->linker, window.last);
    return status ? status : segment_list_append(&piece->segments, segments, count);
}

static int receive_window(void *context, struct span window, struct segment_list *fitted)
{
    return add_window(context, window, fitted->items, fitted->count);
}

static int fit_anew(struct refresh *refresh, struct span span)
{
    struct window_request request = {span, span, &refresh->linker, NULL, receive_window, refresh};
    return windows_fit(&refresh->fitter, refresh->source, &request);
}

static int fit_patch(void *context, struct fitter *fitter, const struct readings *readings,
                     struct segment_list *out)
{
    const struct refresh *refresh = context;
    return fit_missing(fitter, &refresh->source->shape, readings, &refresh->kept, out);
}

/* Lays the fitted segments over the kept ones that lie in the window. */
static int receive_patch(void *context, struct span window, struct segment_list *fitted)
{
    struct refresh *refresh = context;
    struct segment_list patched = {0};
    int status = segments_clip(&refresh->kept, window, &patched);
    if (!status)
        status = segments_overlay(&patched, fitted);
    if (!status)
        status = add_window(refresh, window, patched.items, patched.count);
    segment_list_release(&patched);
    return status;
}

/* Adds the missing rows to a window that cannot be refitted. Rows after its last segment are all on
 * disk, so they are fitted afresh as another window. */
static int patch_window(struct refresh *refresh, struct span window, struct span changed,
                        struct model_segment *segments, size_t count)
{
    int64_t end = INT64_MIN;
    for (size_t i = 0; i < count; i++)
        end = segments[i].times.last > end ? segments[i].times.last : end;
    struct span own = {window.first, changed.last > end ? end : window.last};
    struct window_request request = {
        own, span_intersect(own, changed), &refresh->linker, fit_patch, receive_patch, refresh};
    refresh->kept.count = 0;
    int status = segment_list_append(&refresh->kept, segments, count);
    if (!status)
        status = segment_list_sort_by_key(&refresh->kept);
    if (!status)
        status = windows_fit(&refresh->fitter, refresh->source, &request);
    if (status || own.last == window.last)
        return status;
    return fit_anew(refresh, (struct span){own.last + 1, window.last});
}

static int refresh_window(struct refresh *refresh, struct span window, struct span stale,
                          struct model_segment *segments, size_t count)
{
    struct span changed;
    int status = find_changes(refresh, window, stale, &changed);
    if (status || span_is_empty(changed))
        return status ? status : add_window(refresh, window, segments, count);
    struct span modelled = {count ? segments[0].times.first : INT64_MAX, window.last};
    if (count && span_overlaps(modelled, refresh->stored->reclaimed))
        return patch_window(refresh, window, changed, segments, count);
    return fit_anew(refresh, window);
}

static int rebuild_piece(struct refresh *refresh, const struct stored_piece *stored)
{
    struct model_piece *old = &refresh->old;
    if (!stored->file) {
        piece_clear(old);
        return fit_anew(refresh, stored->outline.span);
    }
    struct amendment amendment = {refresh->source, refresh->stored, refresh->visitor->withdraw,
                                  refresh->visitor->context, stored->stale};
    int status = piece_load(stored, refresh->source->keys, refresh->source->cost, old);
    if (!status && !span_is_empty(stored->stale) &&
        span_overlaps(old->span, refresh->stored->reclaimed))
        status = amend_piece(&amendment, old);
    for (size_t i = 0, first = 0, end = 0; !status && i < old->window_count; i++, first = end) {
        struct span window = piece_window(old, i);
        while (end < old->segments.count && old->segments.items[end].times.first <= window.last)
            end++;
        status = refresh_window(refresh, window, amendment.stale,
                                end > first ? &old->segments.items[first] : NULL, end - first);
    }
    return status;
}

static int resume_after(struct refresh *refresh, const struct stored_piece *stored)
{
    struct segment_list *tails = &refresh->old.tails;
    tails->count = 0;
    linker_release(&refresh->linker);
    int status = piece_load_tails(stored, refresh->source->keys, refresh->source->cost, tails);
    return status ? status : linker_link(&refresh->linker, tails->items, tails->count);
}

static int refresh_pieces(struct refresh *refresh)
{
    const struct refresh_visitor *visitor = refresh->visitor;
    bool kept_previous = false, tails_moved = false;
    int status = 0;
    for (size_t i = 0; !status && i < refresh->stored->count; i++) {
        const struct stored_piece *piece = &refresh->stored->pieces[i];
        struct span changed;
        status = find_changes(refresh, piece->outline.span, piece->stale, &changed);
        bool keeps = span_is_empty(changed) && !tails_moved &&
                     !(visitor->merges && visitor->merges(visitor->context, i));
        if (!status && keeps)
            status = finish_piece(refresh);
        else if (!status && kept_previous)
            status = resume_after(refresh, piece - 1);
        if (!status)
            status = keeps ? visitor->keep(visitor->context, piece) : rebuild_piece(refresh, piece);
        kept_previous = keeps;
        tails_moved =
            !keeps && (!piece->file || !linker_matches(&refresh->linker, &refresh->old.tails));
    }
    return status;
}

int model_refresh(const struct model_source *source, const struct stored_model *stored,
                  const struct refresh_visitor *visitor)
{
    struct refresh refresh = {
        .source = source, .stored = stored, .visitor = visitor, .new_times = SPAN_ALL};
    bool is_stored = stored->count > 1 || stored->pieces[0].file;
    if (!is_stored)
        refresh.new_times = SPAN_EMPTY;
    int status = find_new_rows(&refresh, SPAN_ALL, &refresh.new_times);
    if (!status)
        status = refresh_pieces(&refresh);
    if (!status)
        status = finish_piece(&refresh);
    linker_release(&refresh.linker);
    window_fitter_free(refresh.fitter);
    piece_release(&refresh.old);
    piece_release(&refresh.fresh);
    segment_list_release(&refresh.kept);
    return status;
}
