#include "fs/query/source/series_source.h"

#include <stdio.h>

#include "fs/config/settings.h"
#include "store/series.h"

struct path_context path_context_of(const struct view *view)
{
    return (struct path_context){
        .schema = view_schema(view),
        .zone = view_policy(view)->zone,
        .main_field = settings_main_field(view_properties(view), view_schema(view)),
        .now = archive_now(series_archive(view_series(view))),
        .settings = view_properties(view),
        .small_times = times_are_small(view_time_bounds(view)),
    };
}

static struct path_context context_of(void *view)
{
    return path_context_of(view);
}

static void name_of(void *view, char *out, size_t size)
{
    struct series *series = view_series(view);
    struct entry entry;
    if (archive_entry(series_archive(series), series_id(series), &entry) == 0)
        snprintf(out, size, "%s", entry.name);
}

static struct span time_bounds_of(void *view)
{
    return view_time_bounds(view);
}

static uint64_t block_count_of(void *view)
{
    return view_block_count(view);
}

static int open_scan(void *view, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost, void **out)
{
    struct scan *scan = NULL;
    int status = scan_open(view, selection, options, cost, &scan);
    *out = scan;
    return status;
}

static int step_scan(void *scan, struct scan_step *step)
{
    return scan_next(scan, step);
}

static void close_scan(void *scan)
{
    scan_close(scan);
}

static int summarize(void *view, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    return scan_summarize(view, selection, parts, cost, extent, summaries);
}

static int cut_points(void *view, const struct selection *selection, size_t most, int64_t **out,
                      size_t *count)
{
    return scan_cut_points(view, selection, most, out, count);
}

static size_t scan_bytes(void *view, const struct selection *selection)
{
    return scan_likely_bytes(view, selection);
}

static struct view *view_of(void *view)
{
    return view;
}

static const struct key *key_of(void *view)
{
    const struct policy *policy = view_policy(view);
    return policy->key.count || policy->is_single ? &policy->key : NULL;
}

static uint64_t max_gap_of(void *view, const struct block *keys, size_t row)
{
    (void)keys;
    (void)row;
    return policy_max_gap(view_policy(view));
}

struct row_source series_source(struct view *view)
{
    static const struct source_operations OPERATIONS = {
        .context = context_of,
        .name = name_of,
        .time_bounds = time_bounds_of,
        .block_count = block_count_of,
        .scan_open = open_scan,
        .scan_next = step_scan,
        .scan_close = close_scan,
        .summarize = summarize,
        .cut_points = cut_points,
        .scan_bytes = scan_bytes,
        .view = view_of,
        .key = key_of,
        .max_gap = max_gap_of,
    };
    return (struct row_source){.operations = &OPERATIONS, .state = view};
}
