/* Histograms close in on the rank of the first row to be left out, so memory does not grow with
 * the count. The first one covers just the ranks where that row is likely to be. */
#include "fs/query/sample/sample_size.h"

#include <math.h>
#include <stdlib.h>

#include "fs/query/run/parallel_scan.h"
#include "store/derived.h"

#define BINS 65536
#define GUESS_GROWTH 10

struct histogram {
    struct span ranks;
    unsigned shift; /* a bin is 2^shift ranks wide */
    uint64_t counts[BINS];
};

int sample_prepare(struct plan *plan, struct span times, double rate)
{
    struct view *view = source_view(plan->source);
    if (!view)
        return 0;
    if (query_has(plan->query, MODIFIER_LIVE)) {
        copies_request(view_series(view), times, rate);
        return 0;
    }
    struct view *prepared;
    int status = copies_prepare(view, times, rate, plan->cost, &prepared);
    if (!status)
        plan_adopt_view(plan, prepared);
    return status;
}

static int list_ranks(struct scan_window *window, struct buffer *out)
{
    struct scan_step step;
    int status = scan_window_next(window, &(struct scan_options){.unordered = true}, &step);
    for (size_t row = 0; status > 0 && row < step.rows->rows; row++)
        buffer_put_u32(out, (uint32_t)sample_rank(block_key(step.rows, row)));
    return status;
}

static int count_ranks(void *context, struct reader *bytes)
{
    struct histogram *histogram = context;
    while (bytes->left)
        histogram->counts[(reader_u32(bytes) - histogram->ranks.first) >> histogram->shift]++;
    return 0;
}

static struct plan probe_of(const struct plan *plan, struct span ranks)
{
    struct plan probe = *plan;
    probe.selection.ranks = ranks;
    probe.selection.field_count = probe.selection.share = 0;
    probe.selection.shares = 1;
    return probe;
}

/* Narrows the histogram's ranks to the bin of the row that has *before rows ahead of it, or empties
 * them if there is no such row. *before loses the rows that were passed. */
static int close_in(const struct plan *plan, struct histogram *histogram, uint64_t *before)
{
    static const struct scan_job job = {sizeof(struct scan_window), list_ranks, NULL};
    struct span ranks = histogram->ranks;
    memset(histogram->counts, 0, sizeof histogram->counts);
    histogram->shift = 0;
    while ((ranks.last - ranks.first) >> histogram->shift >= BINS)
        histogram->shift++;
    struct plan probe = probe_of(plan, ranks);
    int status = parallel_scan_run(&probe, NULL, &job, histogram, count_ranks);
    int64_t bin = 0, width = INT64_C(1) << histogram->shift;
    while (bin < BINS && histogram->counts[bin] <= *before)
        *before -= histogram->counts[bin++];
    int64_t first = ranks.first + bin * width;
    histogram->ranks = span_intersect(ranks, (struct span){first, first + width - 1});
    return status;
}

/* The time of the row of this rank that has `before` such rows ahead of it. */
static int find_time(const struct plan *plan, int64_t rank, uint64_t before, int64_t *time)
{
    struct plan probe = probe_of(plan, (struct span){rank, rank});
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(probe.source, &probe.selection, NULL, probe.cost, &scan);
    if (status)
        return status;
    while ((status = source_scan_next(&scan, &step)) > 0 && step.rows->rows <= before)
        before -= step.rows->rows;
    if (status > 0)
        *time = step.rows->times[before];
    source_scan_close(&scan);
    return status < 0 ? status : 0;
}

/* A rate that is nearly sure to give more than `rows`, unless conditions leave rows out. */
static int guess_rate(const struct plan *plan, uint64_t rows, double *rate)
{
    struct selection span = selection_all();
    struct extent extent;
    span.times = plan->selection.times;
    int status = source_summarize(plan->source, &span, 0, plan->cost, &extent, NULL);
    *rate = ((double)rows + 4 * sqrt((double)rows) + 16) / ((double)extent.rows + 1);
    return status;
}

static int search(struct plan *plan, struct histogram *histogram, uint64_t *before)
{
    double rate;
    int status = guess_rate(plan, *before, &rate);
    int64_t searched = 0;
    histogram->ranks = SPAN_EMPTY;
    while (!status && span_is_empty(histogram->ranks) && searched < RANK_COUNT) {
        rate = fmin(rate, 1);
        histogram->ranks = (struct span){searched, sample_ranks(rate).last};
        searched = histogram->ranks.last + 1;
        if (!(status = sample_prepare(plan, plan->selection.times, rate)))
            status = close_in(plan, histogram, before);
        rate *= GUESS_GROWTH;
    }
    while (!status && histogram->ranks.first < histogram->ranks.last)
        status = close_in(plan, histogram, before);
    return status;
}

int sample_find_cut(struct plan *plan, uint64_t rows, struct rank_cut *cut)
{
    struct histogram *histogram = malloc(sizeof *histogram);
    if (!histogram)
        return -ENOMEM;
    *cut = (struct rank_cut){.rank = RANK_COUNT};
    int status = search(plan, histogram, &rows);
    if (!status && !span_is_empty(histogram->ranks))
        *cut = (struct rank_cut){.rank = histogram->ranks.first, .splits_rank = rows > 0};
    free(histogram);
    return !status && cut->splits_rank ? find_time(plan, cut->rank, rows, &cut->time) : status;
}
