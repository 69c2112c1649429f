/* Bringing a series into memory, which is also recovery, and letting go of it again. */
#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/base/failure.h"
#include "store/series/series_private.h"

/* Leaves `bytes` empty if the series has had no manifest yet. */
static int read_manifest(struct series *series, struct buffer *bytes, struct manifest **out)
{
    int status = manifest_read(series->archive->io, series->id, bytes, out);
    if (status == -ENOENT && series->state.known.manifest) {
        char path[IO_PATH_MAX];
        manifest_path(path, series->id, 0);
        return fail_damaged(path, "it is missing");
    }
    if (status == -ENOENT && !(status = manifest_draft(NULL, out)))
        status = config_draft(NULL, &(*out)->config);
    return status;
}

/* Rewrites each twin of the manifest that differs from `bytes`, the one that was loaded. A crash
 * may leave the twins a commit apart, and damage may spoil one. */
static int equalize_twins(struct series *series, const struct buffer *bytes)
{
    struct io *io = series->archive->io;
    struct buffer found = {0};
    int status = 0;
    for (size_t twin = 0; !status && twin < TWINS; twin++) {
        char path[IO_PATH_MAX];
        manifest_path(path, series->id, twin);
        buffer_clear(&found);
        status = io->ops->load(io, path, &found);
        if (status || !buffers_equal(&found, bytes))
            status = status == -ENOMEM ? status : replace_file(io, path, bytes);
    }
    buffer_release(&found);
    return status;
}

static bool is_in_use(const struct series *series, const char *path)
{
    const struct loaded *state = &series->state;
    const char *name = strrchr(path, '/') + 1;
    if (manifest_names_file(state->manifest, path))
        return true;
    for (size_t i = 0; i < state->log_count; i++)
        if (!strcmp(state->logs[i].path, path))
            return true;
    /* A name of any other kind is not ours to remove. */
    const char *suffix = strrchr(name, '.');
    return !suffix ||
           (strcmp(suffix + 1, SEGMENT_SUFFIX) != 0 && strcmp(suffix, ".new") != 0 &&
            strcmp(suffix + 1, DERIVED_SUFFIX) != 0 && strcmp(suffix + 1, LOG_SUFFIX) != 0);
}

/* Removes what an interrupted change left behind. */
static int sweep(struct series *series, const struct buffer *names)
{
    struct io *io = series->archive->io;
    char path[IO_PATH_MAX];
    bool synced = false;
    int status = 0;
    for (size_t at = 0; !status && at < names->size; at += strlen(names->data + at) + 1) {
        series_path(path, series->id, names->data + at);
        if (is_in_use(series, path))
            continue;
        /* Sync first: the manifest that no longer names this file may not be durable yet. */
        char directory[IO_PATH_MAX];
        series_path(directory, series->id, NULL);
        if (!synced && (status = io->ops->sync(io, directory)))
            break;
        synced = true;
        status = io->ops->remove(io, path);
        status = status == -ENOENT ? 0 : status;
    }
    return status;
}

static int tidy_directory(struct series *series)
{
    struct io *io = series->archive->io;
    char path[IO_PATH_MAX];
    series_path(path, series->id, NULL);
    struct buffer names = {0};
    int status = io->ops->list(io, path, &names);
    series->has_directory = !status;
    /* Segments with neither a manifest nor a first log mean that the manifest was lost. */
    const struct loaded *state = &series->state;
    if (!status && !state->manifest->generation && (!state->log_count || !state->logs[0].size) &&
        names_have_suffix(&names, "." SEGMENT_SUFFIX)) {
        series_path(path, series->id, MANIFEST_NAME);
        status = fail_damaged(path, "it is missing");
    }
    if (!status && !archive_is_read_only(series->archive)) {
        /* A killed process may have left names that are only in the page cache. */
        series->names_made++;
        status = series->in_doubt || state->lost.count ? 0 : sweep(series, &names);
    }
    buffer_release(&names);
    return status == -ENOENT ? 0 : status;
}

/* Appends the held rows found in the log for good, since their writers are gone. */
static int keep_held_rows(struct series *series)
{
    struct loaded *state = &series->state;
    struct buffer record = {0};
    int status = 0;
    while (!status && state->held_count) {
        struct held_rows *held = &state->held[0];
        for (size_t row = 0; row < held->rows.rows; row++)
            held->rows.arrivals[row] = state->next_arrival + (int64_t)row;
        struct batch batch = held_batch(held, state->changed);
        if (!(status = log_put_batch(LOG_ROWS, &batch, &record)))
            status = series_apply(series, LOG_ROWS, &batch, &record);
    }
    buffer_release(&record);
    /* On a full disk the rows stay held, which looks the same to readers. */
    return lacks_space(status) ? 0 : status;
}

static int load_receipts(struct series *series)
{
    const struct manifest_receipts *stored = series->state.manifest->receipts;
    if (!stored)
        return 0;
    char path[IO_PATH_MAX];
    manifest_path(path, series->id, 0);
    int status = receipts_decode(reader_over(stored->bytes, stored->size), &series->state.receipts);
    return name_damage(status, path, "its receipts");
}

static int load_once(struct series *series)
{
    struct loaded *state = &series->state;
    struct buffer bytes = {0};
    state->known = series_known_files(series);
    int status = read_manifest(series, &bytes, &state->manifest);
    if (!status && bytes.size && !archive_is_read_only(series->archive))
        series->in_doubt = equalize_twins(series, &bytes) != 0;
    buffer_release(&bytes);
    if (status || (status = config_settle(state->manifest->config, series->archive->options.rules)))
        return status;
    for (size_t i = 0; i < manifest_file_count(state->manifest); i++)
        manifest_file(state->manifest, i)->rules = series->archive->options.rules;
    state->next_arrival = state->manifest->next_arrival;
    state->changed = state->manifest->changed;
    state->replaced = state->manifest->replaced;
    if ((status = load_receipts(series)) || (status = series_replay(series)))
        return status;
    if (archive_is_read_only(series->archive))
        return state->manifest->generation ? 0 : tidy_directory(series);
    if ((status = tidy_directory(series)) || (status = keep_held_rows(series)))
        return status;
    return series_refuse_orphans(series);
}

static bool manifest_has_moved(struct series *series)
{
    struct manifest *latest = NULL;
    struct buffer bytes = {0};
    bool moved = series->state.manifest && !read_manifest(series, &bytes, &latest) &&
                 latest->generation != series->state.manifest->generation;
    manifest_release(latest);
    buffer_release(&bytes);
    return moved;
}

/* If so, the load missed rows that came before those it read from a later log. */
static bool older_log_has_grown(const struct loaded *state)
{
    for (size_t i = 0; i + 1 < state->log_count; i++) {
        const struct journal *log = &state->logs[i];
        struct journal now;
        if (!journal_open(&now, log->io, log->path, LOG_KIND, false, (struct journal_visitor){0}) &&
            now.size > log->size)
            return true;
    }
    return false;
}

/* Retries, since the writer may seal and remove a log after its manifest was read here. */
static int load_beside_writer(struct series *series)
{
    enum { ATTEMPTS = 200, MOST_PINNED = 192 };
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        int status = load_once(series);
        if (!status)
            manifest_pin_files(series->state.manifest, MOST_PINNED);
        if (!older_log_has_grown(&series->state) && !manifest_has_moved(series))
            return status;
        series_drop_state(series);
    }
    return fail(EAGAIN, "the series changes too fast to be read beside its writer; use the mount");
}

int series_load(struct series *series)
{
    assert_locked(&series->lock);
    struct archive *archive = series->archive;
    bool beside_writer = archive->is_local && archive_is_read_only(archive);
    int status = beside_writer ? load_beside_writer(series) : load_once(series);
    if (status)
        series_drop_state(series);
    else if (!archive_is_read_only(archive))
        series_want_files_known(series);
    series_changed(series, false);
    return status;
}

void series_drop_state(struct series *series)
{
    struct loaded *state = &series->state;
    view_release(state->view);
    tail_release(&state->tail);
    for (size_t i = 0; i < state->held_count; i++)
        held_release(&state->held[i]);
    waiting_release(&state->waiting);
    receipts_release(&state->receipts);
    buffer_release(&state->sealing_receipts);
    segments_release(&state->lost);
    free(state->held);
    free(state->logs);
    manifest_release(state->manifest);
    *state = (struct loaded){0};
    series_changed(series, false);
}

void series_outdate(struct series *series)
{
    series_drop_state(series);
    rejected_release(&series->rejected);
    series_changed(series, true);
}

static bool is_at_rest(const struct series *series)
{
    const struct loaded *state = &series->state;
    if (!state->manifest || series->in_doubt)
        return false;
    if (archive_is_read_only(series->archive))
        return true;
    for (size_t i = 0; i < state->log_count; i++)
        if (state->logs[i].size > state->logs[i].durable)
            return false;
    /* Loading again would sweep away files that an older view still reads. */
    bool shared = state->view && state->view->references == 1;
    return !state->held_count && !state->waiting.count &&
           series->view_host.open_views == (shared ? 1 : 0);
}

bool series_unload(struct series *series)
{
    pthread_mutex_t *locks[] = {&series->upkeep_lock, &series->commit_lock, &series->sync_lock,
                                &series->lock};
    size_t held = 0, needed = COUNT_OF(locks);
    while (held < needed && !pthread_mutex_trylock(locks[held]))
        held++;
    bool unloading = held == needed && is_at_rest(series);
    if (unloading)
        series_drop_state(series);
    while (held)
        pthread_mutex_unlock(locks[--held]);
    return unloading;
}
