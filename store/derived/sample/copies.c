#include "store/derived/sample/copies.h"

#include <math.h>

#include "store/derived/demand.h"
#include "store/series/derived_ops.h"
#include "store/series/rewrite.h"

#define COPY_RATE_COUNT 3
/* In falling order, so that each copy can be made from the one before. Each rate is the end of a
 * stratum or lies within one. */
static const double COPY_RATES[COPY_RATE_COUNT] = {0.1, 0.01, 0.001};

enum { FEWEST_ROWS = 32, NO_RATE = COPY_RATE_COUNT };
/* A segment's lazy copies may take SPACE_BOUND of its size. A copy is made only if estimated to fit
 * in PROMISING_SHARE, since one that turns out too large is discarded and would be made again. */
#define SPACE_BOUND 0.5
#define PROMISING_SHARE 0.4
#define KEPT_UNUSED (NANOS_PER_SECOND * 7 * 24 * 3600)
/* For this long after a query, upkeep makes copies of new and merged segments in its span. */
#define COPYING_PERIOD (NANOS_PER_SECOND * 3600)

/* Recent sample queries at one rate. Kept in memory only. */
struct copy_use {
    int64_t last; /* time of the last use; 0 until a query or upkeep first looks */
    struct span times;
    bool is_asked_for;
};

/* Guards the struct copy_use of every series. */
static pthread_mutex_t uses_lock = PTHREAD_MUTEX_INITIALIZER;

static struct copy_use *uses_of(struct series *series)
{
    return series_derived_memory(series, &SAMPLE_OPS);
}

/* The index of the lowest rate whose copy contains these ranks, or NO_RATE. */
static size_t rate_holding(struct span ranks)
{
    size_t index = COPY_RATE_COUNT;
    while (index--)
        if (span_covers(sample_ranks(COPY_RATES[index]), ranks))
            return index;
    return NO_RATE;
}

static uint64_t bytes_of_copies(const struct manifest *manifest, uint64_t id)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < manifest->copies.count; i++)
        if (manifest->copies.items[i].copy_of == id)
            bytes += manifest->copies.items[i].file->size;
    return bytes;
}

static bool has_copy(const struct manifest *manifest, uint64_t id, size_t rate)
{
    for (size_t i = 0; i < manifest->copies.count; i++)
        if (manifest->copies.items[i].copy_of == id &&
            rate_holding(manifest->copies.items[i].ranks) == rate)
            return true;
    return false;
}

/* Estimates a copy's size. Sampling makes arrivals and times irregular, which costs extra bytes. */
static double likely_bytes(const struct segment *segment, double rate)
{
    double gap_bytes = 2 * log2(M_E / rate) / 8;
    return rate * ((double)segment->file->size + gap_bytes * (double)segment->extent.rows) +
           segment->head_size;
}

static bool is_within(const struct view *view, const struct segment *segment, double more_bytes,
                      double share)
{
    double bytes = (double)bytes_of_copies(view->manifest, segment->file->id) + more_bytes;
    return view_policy(view)->sampling == SAMPLING_EAGER ||
           bytes <= share * (double)segment->file->size;
}

/* A segment too small for the wanted rate is served by a higher one. */
static size_t rate_for(const struct segment *segment, size_t wanted)
{
    for (size_t index = wanted + 1; index--;)
        if (COPY_RATES[index] * (double)segment->extent.rows >= FEWEST_ROWS)
            return index;
    return NO_RATE;
}

static bool lacks_copy(const struct view *view, const struct segment *segment, const void *wanted)
{
    size_t rate = rate_for(segment, *(const size_t *)wanted);
    return rate != NO_RATE && view_policy(view)->sampling != SAMPLING_HYBRID &&
           !has_copy(view->manifest, segment->file->id, rate) &&
           is_within(view, segment, likely_bytes(segment, COPY_RATES[rate]), PROMISING_SHARE);
}

static int commit_copy(struct series *series, const struct segment *copy)
{
    struct manifest *draft;
    int status = series_edit(series, &draft);
    return status ? status
                  : series_commit(series, draft, segments_add(&draft->copies, copy), false);
}

static int make_copy(struct view *alone, const void *wanted, struct scan_cost *cost)
{
    const struct segment *segment = alone->segments.items;
    size_t rate = rate_for(segment, *(const size_t *)wanted);
    if (rate >= NO_RATE)
        return UPKEEP_IDLE;
    struct span ranks = sample_ranks(COPY_RATES[rate]);
    struct rewrite_options options = {
        .effort = CODEC_SMALL, .ranks = &ranks, .cost = cost, .may_stop = true};
    struct segments made = {0};
    int status = rewrite_rows(alone, &options, &made);
    if (!status && made.count == 1 &&
        is_within(alone, segment, (double)made.items->file->size, SPACE_BOUND)) {
        made.items->copy_of = segment->file->id;
        status = upkeep_result(commit_copy(view_series(alone), made.items));
    }
    segments_release(&made);
    return status;
}

static bool is_in_demand(const struct copy_use *use, int64_t now)
{
    return use->is_asked_for && now - use->last <= COPYING_PERIOD;
}

/* True if the times reach beyond those that upkeep is already making copies for. */
static bool note_use(struct series *series, struct span times, size_t rate)
{
    int64_t now = archive_now(series_archive(series));
    pthread_mutex_lock(&uses_lock);
    struct copy_use *use = &uses_of(series)[rate];
    struct span before = is_in_demand(use, now) ? use->times : SPAN_EMPTY;
    *use = (struct copy_use){now, span_join(before, times), true};
    pthread_mutex_unlock(&uses_lock);
    return !span_covers(before, times);
}

void copies_request(struct series *series, struct span times, double rate)
{
    size_t index = rate_holding(sample_ranks(rate));
    if (index != NO_RATE && note_use(series, times, index))
        series_want_upkeep(series);
}

int copies_prepare(struct view *view, struct span times, double rate, struct scan_cost *cost,
                   struct view **out)
{
    size_t index = rate_holding(sample_ranks(rate));
    if (index == NO_RATE)
        times = SPAN_EMPTY;
    else
        note_use(view_series(view), times, index);
    return demand_meet(view, &(struct demand){times, lacks_copy, make_copy, &index}, cost, out);
}

/* The recent use of a rate. A thorough upkeep resets this, and so makes no lazy copies. */
static struct copy_use use_of(const struct upkeep *upkeep, size_t rate)
{
    struct series *series = upkeep->series;
    pthread_mutex_lock(&uses_lock);
    struct copy_use *shared = &uses_of(series)[rate];
    if (!shared->last || upkeep->thorough)
        *shared = (struct copy_use){archive_now(series_archive(upkeep->series)), SPAN_EMPTY, false};
    struct copy_use use = *shared;
    pthread_mutex_unlock(&uses_lock);
    return use;
}

static int copy_step(const struct upkeep *upkeep)
{
    bool eager = view_policy(upkeep->view)->sampling == SAMPLING_EAGER;
    int status = UPKEEP_IDLE;
    for (size_t rate = 0; !status && rate < COPY_RATE_COUNT; rate++) {
        struct copy_use use = use_of(upkeep, rate);
        struct demand demand = {eager ? SPAN_ALL : use.times, lacks_copy, make_copy, &rate};
        if (eager || is_in_demand(&use, archive_now(series_archive(upkeep->series))))
            status = demand_step(upkeep, &demand);
    }
    return status;
}

static bool is_waste(const struct upkeep *upkeep, const struct segment *copy)
{
    const struct view *view = upkeep->view;
    enum sampling_layout layout = view_policy(view)->sampling;
    if (layout != SAMPLING_LAZY)
        return layout == SAMPLING_HYBRID;
    const struct segment *source = segments_find(&view->manifest->segments, copy->copy_of);
    size_t rate = rate_holding(copy->ranks);
    if (!source || rate == NO_RATE || !is_within(view, source, 0, SPACE_BOUND))
        return true;
    int64_t last_use = use_of(upkeep, rate).last;
    return upkeep->thorough || archive_now(series_archive(upkeep->series)) - last_use > KEPT_UNUSED;
}

static int vacuum_step(const struct upkeep *upkeep)
{
    const struct segments *copies = &upkeep->view->manifest->copies;
    struct manifest *draft = NULL;
    for (size_t i = copies->count; i--;) {
        if (!is_waste(upkeep, &copies->items[i]))
            continue;
        int status = draft ? 0 : series_edit(upkeep->series, &draft);
        if (status)
            return status;
        /* Same index in the draft: only upkeep changes this list. */
        segments_remove(&draft->copies, i, 1);
    }
    return draft ? upkeep_result(series_commit(upkeep->series, draft, 0, true)) : UPKEEP_IDLE;
}

static const struct upkeep_step STEPS[] = {
    {vacuum_step, "removing unused samples"},
    {copy_step, "storing samples"},
    {0},
};

const struct derived_ops SAMPLE_OPS = {
    .name = "sample",
    .memory_size = sizeof(struct copy_use[COPY_RATE_COUNT]),
    .steps_after_merging = STEPS,
};
