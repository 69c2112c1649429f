#include "fs/query/folder/folder_source.h"

#include <stdio.h>
#include <stdlib.h>

#include "fs/config/settings.h"
#include "fs/query/folder/choice.h"
#include "fs/query/folder/member_scan.h"
#include "fs/query/folder/merge_scan.h"
#include "fs/query/folder/union.h"

/* Where the order is free, the members are scanned one after the other, and offer their nodes. */
struct folder_scan {
    struct selection selection;
    struct scan_options options;
    struct scan_cost *cost;
    bool needs_no_ends;
    struct member_choice choice;
    size_t next;
    struct member_scan *current;
    struct merge_scan *merge; /* in their place */
};

static void close_scan(void *state)
{
    struct folder_scan *scan = state;
    if (!scan)
        return;
    member_scan_close(scan->current);
    merge_scan_close(scan->merge);
    free(scan->choice.members);
    free(scan);
}

static int open_scan(void *state, const struct selection *selection,
                     const struct scan_options *options, struct scan_cost *cost, void **out)
{
    struct folder_scan *scan = calloc(1, sizeof *scan);
    if (!scan)
        return -ENOMEM;
    scan->selection = *selection;
    scan->cost = cost;
    if (options)
        scan->options = *options;
    struct member_choice *choice = &scan->choice;
    int status = refuse_clashes(state, selection);
    if (!status && !(status = choose_members(state, selection, choice)) && choice->count > 1 &&
        !scan->options.unordered)
        status = merge_scan_open(choice->members, choice->count, selection, cost, &scan->merge);
    if (status)
        close_scan(scan);
    *out = status ? NULL : scan;
    return status;
}

static int step_scan(void *state, struct scan_step *step)
{
    struct folder_scan *scan = state;
    if (scan->merge)
        return merge_scan_next(scan->merge, step);
    int status = scan->current ? member_scan_next(scan->current, step) : 0;
    while (!status && scan->next < scan->choice.count) {
        member_scan_close(scan->current);
        scan->current = NULL;
        status = member_scan_open(scan->choice.members[scan->next++], &scan->selection,
                                  &scan->options, scan->needs_no_ends, scan->cost, &scan->current);
        if (!status)
            status = member_scan_next(scan->current, step);
    }
    return status;
}

static int summarize(void *state, const struct selection *selection, unsigned parts,
                     struct scan_cost *cost, struct extent *extent, struct summary *summaries)
{
    *extent = EXTENT_EMPTY;
    for (size_t i = 0; i < selection->field_count; i++)
        summaries[i] = (struct summary){0};
    const struct scan_options options = {.unordered = true,
                                         .choose = scan_take_node,
                                         .needs = parts & SUMMARY_PRINTED ? NEEDS_PRINTED
                                                                          : NEEDS_VALUES};
    void *scan;
    int status = open_scan(state, selection, &options, cost, &scan);
    if (status)
        return status;
    ((struct folder_scan *)scan)->needs_no_ends = !(parts & SUMMARY_ENDS);
    for (struct scan_step step; (status = step_scan(scan, &step)) > 0;)
        scan_step_summarize(&step, selection->field_count, parts, &TEXT_RULES, extent, summaries);
    close_scan(scan);
    return status;
}

static size_t scan_bytes(void *state, const struct selection *selection)
{
    const struct folder *folder = state;
    size_t most = 0, sum = 0;
    for (size_t i = 0; i < folder->count && sum < scan_byte_limit; i++) {
        if (!member_is_chosen(&folder->members[i], selection))
            continue;
        size_t bytes = scan_likely_bytes(folder->members[i].view, selection);
        most = bytes > most ? bytes : most;
        sum += bytes;
    }
    return selection->bucket_width ? most : sum + 2 * most;
}

static struct path_context context_of(void *folder)
{
    return ((const struct folder *)folder)->context;
}

static void name_of(void *folder, char *out, size_t size)
{
    snprintf(out, size, "%s", ((const struct folder *)folder)->name);
}

static struct span time_bounds_of(void *folder)
{
    return ((const struct folder *)folder)->times;
}

static uint64_t block_count_of(void *folder)
{
    return ((const struct folder *)folder)->blocks;
}

static int cut_points(void *folder, const struct selection *selection, size_t most, int64_t **out,
                      size_t *count)
{
    return folder_cut_points(folder, selection, most, out, count);
}

static int cut_arrivals(void *folder, const struct selection *selection, size_t most, int64_t **out,
                        size_t *count)
{
    return folder_cut_arrivals(folder, selection, most, out, count);
}

static const struct key *key_of(void *state)
{
    const struct folder *folder = state;
    return folder->key.count ? &folder->key : NULL;
}

static void release(void *folder)
{
    folder_close(folder);
}

static uint64_t max_gap_of(void *state, const struct block *keys, size_t row)
{
    const struct folder *folder = state;
    const struct column *paths = keys ? block_find(keys, SERIES_FIELD) : NULL;
    const struct member *first = folder->members, *end = first + folder->count;
    if (paths) {
        struct slice path;
        path.text = column_text(paths, row, &path.length);
        first = folder_find(folder, path);
        end = first + 1;
    }
    uint64_t longest = 0;
    for (const struct member *member = first; member != end && longest < UINT64_MAX; member++)
        if (policy_max_gap(view_policy(member->view)) > longest)
            longest = policy_max_gap(view_policy(member->view));
    return longest;
}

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
    .cut_arrivals = cut_arrivals,
    .scan_bytes = scan_bytes,
    .key = key_of,
    .max_gap = max_gap_of,
    .release = release,
};

struct row_source folder_source(const struct folder *folder)
{
    return (struct row_source){.operations = &OPERATIONS, .state = (void *)folder};
}

const struct folder *source_folder(struct row_source source)
{
    return source.operations == &OPERATIONS ? source.state : NULL;
}
