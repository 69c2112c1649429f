/* A series' life in memory: its lock, its views, its watchers and its counts. */
#include <stdlib.h>

#include "store/base/failure.h"
#include "store/series/series_private.h"

struct series *series_new(struct archive *archive, uint64_t id)
{
    struct series *series =
        calloc(1, sizeof *series + derived_memory_before(archive, NULL) * sizeof(max_align_t));
    if (!series)
        return NULL;
    series->archive = archive;
    series->id = id;
    series->view_host =
        (struct view_host){.rules = archive->options.rules, .holes = archive->holes};
    pthread_mutex_init(&series->following_lock, NULL);
    pthread_mutex_init(&series->intake_lock, NULL);
    pthread_mutex_init(&series->upkeep_lock, NULL);
    pthread_mutex_init(&series->commit_lock, NULL);
    pthread_mutex_init(&series->sync_lock, NULL);
    pthread_mutex_init(&series->lock, NULL);
    return series;
}

void series_free(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    series_drop_state(series);
    series_unlock(series);
    rejected_release(&series->rejected);
    buffer_release(&series->notes);
    row_index_drop(&series->row_index);
    frontier_drop(&series->frontier);
    pthread_mutex_destroy(&series->following_lock);
    pthread_mutex_destroy(&series->intake_lock);
    pthread_mutex_destroy(&series->upkeep_lock);
    pthread_mutex_destroy(&series->commit_lock);
    pthread_mutex_destroy(&series->sync_lock);
    pthread_mutex_destroy(&series->lock);
    free(series);
}

uint64_t series_id(const struct series *series)
{
    return series->id;
}

struct archive *series_archive(const struct series *series)
{
    return series->archive;
}

bool series_is_removed(const struct series *series)
{
    return series->removed;
}

struct view_host *series_view_host(struct series *series)
{
    return &series->view_host;
}

struct series *view_series(const struct view *view)
{
    return (struct series *)(void *)((char *)view->host - offsetof(struct series, view_host));
}

int series_lock(struct series *series)
{
    pthread_mutex_lock(&series->lock);
    int status = series->state.manifest ? 0 : series_load(series);
    if (status)
        series_unlock(series);
    return status;
}

void series_unlock(struct series *series)
{
    pthread_mutex_unlock(&series->lock);
}

int series_claim(struct series *series)
{
    int status = archive_check_writable(series->archive);
    if (!status && series->removed)
        status = fail(ENOENT, "the series has been removed; seriesfs undelete brings it back");
    if (!status && !series->decided)
        status = archive_decide_series(series->archive, series->id);
    return status;
}

int series_make_directory(struct series *series)
{
    if (series->has_directory)
        return 0;
    struct io *io = series->archive->io;
    char path[IO_PATH_MAX];
    series_path(path, series->id, NULL);
    int status = io->ops->make_directory(io, path);
    series->has_directory = !status;
    return status;
}

struct describer series_describer(const struct series *series)
{
    return (struct describer){series->archive->options.rules,
                              &series->state.manifest->config->policy};
}

/* An estimate. Assumes that every segment's head is cached, at a size that grows with the
 * fields. */
static uint64_t memory_in_use(const struct loaded *state)
{
    enum { PER_SERIES = 4096, PER_COLUMN = 1024 };
    if (!state->manifest)
        return 0;
    const struct manifest *manifest = state->manifest;
    return PER_SERIES + 2 * state->receipts.size + tail_bytes(&state->tail) +
           2 * block_bytes(&state->tail.open) +
           (manifest->segments.count + 1) * (manifest->config->schema.count + 2) * PER_COLUMN;
}

static void check_invariants(struct series *series)
{
    const struct loaded *state = &series->state;
    assert_locked(&series->lock);
    assert(state->manifest || (!state->log_count && !tail_rows(&state->tail) &&
                               !state->held_count && !state->lost.count && !state->view));
    assert(state->sealing_logs <= state->log_count);
    assert(state->sealing_blocks <= state->tail.frozen.count);
    assert(!state->manifest || state->manifest->next_arrival <= state->next_arrival);
}

void series_changed(struct series *series, bool visible)
{
    check_invariants(series);
    view_release(series->state.view);
    series->state.view = NULL;
    uint64_t memory = memory_in_use(&series->state);
    series->archive->memory += memory - series->memory;
    series->memory = memory;
    for (struct series_watch *watch = series->watches; visible && watch; watch = watch->next)
        watch->changed(watch);
}

static int show_held(struct series *series, struct view *view)
{
    int64_t arrival = view->next_arrival;
    int status = 0;
    for (size_t i = 0; !status && i < series->state.held_count; i++) {
        struct held_rows *held = &series->state.held[i];
        for (size_t row = 0; row < held->rows.rows; row++)
            held->rows.arrivals[row] = arrival++;
        struct segment segment = {0};
        status = memory_segment_of(series_describer(series), &held->rows, &segment);
        if (!status)
            status = segments_add(&view->segments, &segment);
        file_release(segment.file);
        if (!status && held->deletion)
            status = deletions_add(&view->hidden, held->deletion);
    }
    return status;
}

static int build_view(struct series *series, int64_t now, struct view **out)
{
    struct loaded *state = &series->state;
    struct view *view;
    int status = view_start(&series->view_host, state->manifest, &view);
    if (status)
        return status;
    view->next_arrival = state->next_arrival;
    view->now = now;
    status = segments_add_all(&view->segments, &state->manifest->segments);
    if (!status)
        status = segments_add_all(&view->segments, &state->lost);
    if (!status)
        status = tail_show(&state->tail, series_describer(series), &view->segments);
    deletions_share(&view->hidden, &state->manifest->deletions);
    if (!status)
        status = show_held(series, view);
    if (!status)
        status = add_expiry(&view->hidden, view_policy(view), now, (struct span){0, INT64_MAX});
    return view_finish(view, status, out);
}

int series_view(struct series *series, struct view **out)
{
    series->last_used = monotonic_now();
    int status = series_lock(series);
    if (status)
        return status;
    struct view **shared = &series->state.view;
    int64_t now = archive_now(series->archive);
    if (*shared && policy_expires(view_policy(*shared)) && (*shared)->now != now)
        series_changed(series, false);
    if (!*shared)
        status = build_view(series, now, shared);
    if (!status)
        *out = view_retain(*shared);
    series_unlock(series);
    return status;
}

uint64_t series_log_bytes(const struct series *series)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < series->state.log_count; i++)
        bytes += series->state.logs[i].size;
    return bytes;
}

/* Adds the expired rows that are still on disk to the manifest's count of those removed. */
static int count_expired(struct view *view, uint64_t *count)
{
    struct view *expired;
    int status = view_start_narrow(view, NULL, HIDE_UNDOABLE, &expired);
    for (size_t i = 0; !status && i < view->hidden.count; i++)
        if (view->hidden.items[i]->kind == DELETION_EXPIRED)
            status = deletions_add(&expired->required, view->hidden.items[i]);
    if ((status = view_finish(expired, status, &expired)))
        return status;
    struct extent extent = EXTENT_EMPTY;
    if (expired->required.count)
        status = view_count_rows(expired, &extent);
    *count = view->manifest->expired + extent.rows;
    view_release(expired);
    return status;
}

static void count_files(const struct manifest *manifest, struct series_counts *out)
{
    for (size_t i = 0; i < manifest_file_count(manifest); i++)
        out->bytes += manifest_file(manifest, i)->size;
    for (size_t i = 0; i < manifest->segments.count; i++)
        out->index_bytes += manifest->segments.items[i].index_bytes;
    out->segments = manifest->segments.count;
}

int series_counts(struct series *series, struct series_counts *out)
{
    int status = series_lock(series);
    if (status)
        return status;
    const struct loaded *state = &series->state;
    status = rejected_load(series);
    *out = (struct series_counts){
        .bytes = series_log_bytes(series),
        .unsealed_rows = tail_rows(&state->tail),
        .rejected = series->rejected.lines,
        .rejected_bytes = series->rejected.bytes,
        .replaced = state->replaced,
        .expired = state->manifest->expired,
        .skipped = state->receipts.skipped,
        .cut_lines = state->receipts.cut_count,
        .changed = state->changed,
    };
    count_files(state->manifest, out);
    series_unlock(series);
    return status;
}

int series_count_expired(struct series *series, uint64_t *count)
{
    struct view *view;
    int status = series_view(series, &view);
    if (status)
        return status;
    status = count_expired(view, count);
    view_release(view);
    return status;
}

void series_watch(struct series *series, struct series_watch *watch)
{
    pthread_mutex_lock(&series->lock);
    watch->next = series->watches;
    series->watches = watch;
    series_unlock(series);
}

void series_unwatch(struct series *series, struct series_watch *watch)
{
    pthread_mutex_lock(&series->lock);
    struct series_watch **link = &series->watches;
    while (*link && *link != watch)
        link = &(*link)->next;
    if (*link)
        *link = watch->next;
    series_unlock(series);
}
