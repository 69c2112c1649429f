#include "store/model/refresh.h"

struct refresh {
    const struct model_source *source;
    const struct stored_model *stored;
    const struct refresh_visitor *visitor;
    struct span new_times; /* of all rows that the stored model lacks */
    struct linker linker;
    struct window_fitter *fitter;
    struct piece old, fresh;
    struct segment_list spared; /* of the window being patched, what stays */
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
static int find_changes(const struct refresh *refresh, struct span times, struct span *out)
{
    int status = find_new_rows(refresh, times, out);
    for (size_t i = 0; i < refresh->stored->deletion_count; i++)
        if (span_overlaps(times, refresh->stored->deletions[i]))
            *out = span_join(*out, span_intersect(times, refresh->stored->deletions[i]));
    return status;
}

static int finish_piece(struct refresh *refresh)
{
    struct piece *piece = &refresh->fresh;
    if (!piece->window_count)
        return 0;
    int status = linker_tails(&refresh->linker, piece->span.last, &piece->tails);
    if (!status)
        status = refresh->visitor->replace(refresh->visitor->context, piece);
    piece_clear(piece);
    return status;
}

static int add_window(struct refresh *refresh, struct span window, struct model_segment *segments,
                      size_t count)
{
    struct piece *piece = &refresh->fresh;
    bool starts_piece = window.last == INT64_MAX || piece->segments.count >= PIECE_SEGMENTS;
    int status = starts_piece ? finish_piece(refresh) : 0;
    if (!status)
        status = piece_add_window(piece, window.first);
    if (status)
        return status;
    piece->span = (struct span){piece->windows[0], window.last};
    status = linker_link(&refresh->linker, segments, count);
    return status ? status : segment_list_append(&piece->segments, segments, count);
}

/* Lays the fitted segments over the part of `spared` that lies in the window. */
static int receive_window(void *context, struct span window, struct segment_list *fitted)
{
    struct refresh *refresh = context;
    if (!refresh->spared.count)
        return add_window(refresh, window, fitted->items, fitted->count);
    struct segment_list patched = {0};
    int status = segment_list_append(&patched, refresh->spared.items, refresh->spared.count);
    if (!status && window.last < INT64_MAX)
        status = segments_cut_span(&patched, (struct span){window.last + 1, INT64_MAX});
    if (!status)
        status = segments_cut_span(&refresh->spared, window);
    if (!status)
        status = segments_overlay(&patched, fitted);
    if (!status)
        status = add_window(refresh, window, patched.items, patched.count);
    segment_list_release(&patched);
    return status;
}

static int fit_windows(struct refresh *refresh, struct span span, struct span rows)
{
    struct window_request request = {span, rows, &refresh->linker, receive_window, refresh};
    return windows_fit(&refresh->fitter, refresh->source, &request);
}

static bool all_end_before(const struct model_segment *segments, size_t count, int64_t time)
{
    while (count && segments[count - 1].times.last < time)
        count--;
    return count == 0;
}

static int patch_window(struct refresh *refresh, struct span window, struct span changed,
                        struct model_segment *segments, size_t count)
{
    /* Rows that follow all others start a window of their own, which has lost nothing. */
    if (all_end_before(segments, count, changed.first)) {
        int status =
            add_window(refresh, (struct span){window.first, changed.first - 1}, segments, count);
        window.first = changed.first;
        return status ? status : fit_windows(refresh, window, window);
    }
    int status = segment_list_append(&refresh->spared, segments, count);
    for (size_t i = 0; !status && i < refresh->stored->deletion_count; i++)
        status = segments_cut_span(&refresh->spared, refresh->stored->deletions[i]);
    if (!status)
        status = fit_windows(refresh, window, changed);
    refresh->spared.count = 0;
    return status;
}

static int refresh_window(struct refresh *refresh, struct span window,
                          struct model_segment *segments, size_t count)
{
    struct span changed;
    int status = find_changes(refresh, window, &changed);
    if (status || span_is_empty(changed))
        return status ? status : add_window(refresh, window, segments, count);
    if (count && segments[0].times.first <= refresh->stored->reclaimed_until)
        return patch_window(refresh, window, changed, segments, count);
    return fit_windows(refresh, window, window);
}

static int rebuild_piece(struct refresh *refresh, const struct stored_piece *stored)
{
    struct piece *old = &refresh->old;
    int status = piece_load(stored, refresh->source->keys, refresh->source->cost, old);
    for (size_t i = 0, first = 0, end = 0; !status && i < old->window_count; i++, first = end) {
        struct span window = piece_window(old, i);
        while (end < old->segments.count && old->segments.items[end].times.first <= window.last)
            end++;
        status = refresh_window(refresh, window, end > first ? &old->segments.items[first] : NULL,
                                end - first);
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
        status = find_changes(refresh, piece->outline.span, &changed);
        bool keeps = span_is_empty(changed) && !tails_moved &&
                     !(visitor->merges && visitor->merges(visitor->context, i));
        if (!status && keeps)
            status = finish_piece(refresh);
        else if (!status && kept_previous)
            status = resume_after(refresh, piece - 1);
        if (!status)
            status = keeps ? visitor->keep(visitor->context, piece) : rebuild_piece(refresh, piece);
        kept_previous = keeps;
        tails_moved = !keeps && !linker_matches(&refresh->linker, piece->outline.span.last,
                                                &refresh->old.tails);
    }
    return status;
}

int model_refresh(const struct model_source *source, const struct stored_model *stored,
                  const struct refresh_visitor *visitor)
{
    struct refresh refresh = {
        .source = source, .stored = stored, .visitor = visitor, .new_times = SPAN_ALL};
    int status = stored->count ? find_new_rows(&refresh, SPAN_ALL, &refresh.new_times)
                               : fit_windows(&refresh, SPAN_ALL, SPAN_ALL);
    if (!status)
        status = refresh_pieces(&refresh);
    if (!status)
        status = finish_piece(&refresh);
    linker_release(&refresh.linker);
    window_fitter_free(refresh.fitter);
    piece_release(&refresh.old);
    piece_release(&refresh.fresh);
    segment_list_release(&refresh.spared);
    return status;
}
