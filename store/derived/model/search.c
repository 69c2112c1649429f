#include "store/derived/model/search.h"

#include "store/derived/model/refresh.h"
#include "store/read/view_state.h"

/* Ends the walk early, with nothing wrong. */
#define SEARCH_DONE 1

struct searcher {
    struct model_search *search;
    struct segment_list found;
};

static int deliver(struct searcher *searcher, struct segment_list *segments, int64_t settled)
{
    struct model_search *search = searcher->search;
    if (atomic_load_explicit(&search->cost->cancelled, memory_order_relaxed))
        return -EINTR;
    bool done = settled > search->times.last;
    int status = segment_list_sort_by_start(segments);
    if (!status)
        status = search->receive(search->context,
                                 &(struct model_batch){segments, done ? INT64_MAX : settled});
    return status ? status : done ? SEARCH_DONE : 0;
}

static int search_stored(void *context, const struct stored_piece *piece)
{
    struct searcher *searcher = context;
    searcher->found.count = 0;
    int status = piece_search(piece, searcher->search, &searcher->found);
    return status ? status : deliver(searcher, &searcher->found, piece->outline.settled);
}

static int search_fresh(void *context, struct model_piece *piece)
{
    struct searcher *searcher = context;
    struct model_search *search = searcher->search;
    struct segment_list *segments = &piece->segments;
    search->segments_fresh += segments->count;
    size_t kept = 0;
    for (size_t i = 0; i < segments->count; i++)
        if (segment_meets(&segments->items[i], search->times, search->values))
            segments->items[kept++] = segments->items[i];
    segments->count = kept;
    return deliver(searcher, segments, tails_settled(&piece->tails, piece->span.last));
}

struct span model_time_bounds(const struct view *view)
{
    return span_join(view_time_bounds(view), view->manifest->reclaimed);
}

int model_search_run(struct view *view, const struct model_policy *model,
                     struct model_search *search)
{
    struct searcher searcher = {.search = search};
    struct refresh_visitor visitor = {
        .keep = search_stored, .replace = search_fresh, .context = &searcher};
    struct model_source source;
    struct stored_model stored = {0};
    search->cost->indexes |= USED_MODEL;
    int status =
        model_source_init(&source, view, model, MODEL_TO_QUERY, search->keys, search->cost);
    if (!status)
        status = stored_model_open(&source, &stored);
    for (size_t i = 0; i < stored.count; i++)
        search->segments_total += stored.pieces[i].outline.segments;
    if (!status)
        status = model_refresh(&source, &stored, &visitor);
    stored_model_release(&stored);
    model_source_release(&source);
    segment_list_release(&searcher.found);
    return status == SEARCH_DONE ? 0 : status;
}
