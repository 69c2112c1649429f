/* Replacing the manifest.
 *
 * The order is what makes it safe: the new files are synced, then the logs that stay and the
 * directory, then the manifest and its twin are renamed into place and the directory synced again.
 * Only then is anything removed. */
#include <string.h>

#include "store/series/series_private.h"

static int edit(struct series *series, int (*copy)(const struct manifest *, struct manifest **),
                struct manifest **draft)
{
    pthread_mutex_lock(&series->commit_lock);
    int status = series_lock(series);
    if (!status) {
        status = copy(series->state.manifest, draft);
        series_unlock(series);
    }
    if (status)
        pthread_mutex_unlock(&series->commit_lock);
    return status;
}

int series_edit(struct series *series, struct manifest **draft)
{
    return edit(series, manifest_draft, draft);
}

int series_edit_to_delete(struct series *series, struct manifest **draft)
{
    return edit(series, manifest_draft_to_add, draft);
}

static void mark_files(const struct manifest *manifest, bool discard)
{
    for (size_t i = 0; i < manifest_file_count(manifest); i++)
        manifest_file(manifest, i)->discard = discard;
}

static int prepare(struct series *series, struct manifest *draft)
{
    pthread_mutex_lock(&series->lock);
    const struct loaded *state = &series->state;
    draft->generation++;
    draft->next_arrival = state->next_arrival;
    draft->replaced = state->replaced;
    if (state->changed > draft->changed)
        draft->changed = state->changed;
    series->names_made++;
    int status = series_make_directory(series);
    series_unlock(series);
    return status ? status : series_sync_files(series, draft->first_log);
}

static int write_drafts(struct series *series, const struct buffer *bytes)
{
    char path[IO_PATH_MAX];
    int status = 0;
    for (size_t twin = 0; !status && twin < TWINS; twin++) {
        manifest_path(path, series->id, twin);
        status = draft_write(series->archive->io, path, bytes);
    }
    for (size_t twin = 0; status && twin < TWINS; twin++) {
        manifest_path(path, series->id, twin);
        draft_discard(series->archive->io, path);
    }
    return status;
}

static int write_manifest(struct series *series, const struct manifest *draft, bool freeing)
{
    struct buffer bytes = {0};
    manifest_encode(draft, &bytes);
    reserve_fit(series->archive, TWINS * bytes.size);
    int status = write_drafts(series, &bytes);
    if (freeing && reserve_spend(series->archive, status))
        status = write_drafts(series, &bytes);
    buffer_release(&bytes);
    if (status)
        return status;
    /* From here either manifest may survive a crash, so the files of both must stay. */
    mark_files(draft, false);
    struct io *io = series->archive->io;
    char path[IO_PATH_MAX];
    for (size_t twin = 0; !status && twin < TWINS; twin++) {
        manifest_path(path, series->id, twin);
        status = draft_adopt(io, path);
    }
    series_path(path, series->id, NULL);
    if (!status)
        status = io->ops->sync(io, path);
    series->in_doubt = status != 0;
    return status;
}

static void drop_sealed(struct loaded *state)
{
    tail_drop_frozen(&state->tail, state->sealing_blocks);
    state->log_count -= state->sealing_logs;
    memmove(state->logs, state->logs + state->sealing_logs, state->log_count * sizeof *state->logs);
    state->sealing_blocks = state->sealing_logs = 0;
    buffer_release(&state->sealing_receipts);
}

static void install(struct series *series, struct manifest *draft)
{
    struct loaded *state = &series->state;
    pthread_mutex_lock(&series->sync_lock);
    pthread_mutex_lock(&series->lock);
    struct manifest *old = state->manifest;
    assert(draft->generation == old->generation + 1);
    assert(draft->first_log == old->first_log ||
           draft->first_log == old->first_log + state->sealing_logs);
    mark_files(old, true);
    mark_files(draft, false);
    state->manifest = manifest_retain(draft);
    if (draft->first_log != old->first_log)
        drop_sealed(state);
    if (draft->changed > state->changed)
        state->changed = draft->changed;
    series_want_files_known(series);
    series_changed(series, draft->config != old->config || draft->revision != old->revision);
    series_unlock(series);
    pthread_mutex_unlock(&series->sync_lock);
    struct io *io = series->archive->io;
    for (uint64_t log = old->first_log; log < draft->first_log; log++) {
        char path[IO_PATH_MAX];
        numbered_path(path, series->id, log, LOG_SUFFIX);
        io->ops->remove(io, path);
    }
    manifest_release(old);
}

int series_commit(struct series *series, struct manifest *draft, int status, bool freeing)
{
    assert_locked(&series->commit_lock);
    if (!status && !(status = prepare(series, draft)) &&
        !(status = write_manifest(series, draft, freeing)))
        install(series, draft);
    pthread_mutex_unlock(&series->commit_lock);
    manifest_release(draft);
    if (!status)
        series_want_upkeep(series);
    return status;
}

/* The manifest is safer than the log, since it has a twin, and the reserve file is sized for it. So
 * it takes the first deletions one by one, and after that is written each time they grow by 1/8. */
static bool is_due_for_manifest(size_t before, size_t after)
{
    if (before < DELETIONS_NEVER_LOGGED)
        return true;
    unsigned low_bits = 60 - (unsigned)__builtin_clzll(before);
    return before >> low_bits != after >> low_bits;
}

/* Returns whether the draft is now current. */
static bool log_in_place_of_commit(struct series *series, struct manifest *draft)
{
    struct loaded *state = &series->state;
    pthread_mutex_lock(&series->lock);
    bool is_logged =
        !series->in_doubt && !state->lost.count &&
        !is_due_for_manifest(state->manifest->deletions.count, draft->deletions.count) &&
        !series_log_deletions(series, draft);
    if (is_logged) {
        manifest_release(state->manifest);
        state->manifest = draft;
        if (draft->changed > state->changed)
            state->changed = draft->changed;
        series_changed(series, true);
    }
    series_unlock(series);
    return is_logged;
}

int series_commit_deletions(struct series *series, struct manifest *draft, int status)
{
    if (status || !log_in_place_of_commit(series, draft))
        return series_commit(series, draft, status, true);
    pthread_mutex_unlock(&series->commit_lock);
    series->wants_upkeep = true; /* but in its own time, since a visit looks at every deletion */
    return series_sync(series);
}

int series_write_derived(struct series *series, const struct buffer *contents, struct file **out)
{
    return file_write(series->archive->io, series->id, DERIVED_SUFFIX, contents, out);
}

int series_settle_doubt(struct series *series)
{
    if (!series->in_doubt)
        return 0;
    struct manifest *draft;
    int status = series_edit(series, &draft);
    return status ? status : series_commit(series, draft, 0, false);
}
