/* Reading a series' logs back into memory, past any damage. */
#include "store/series/series_private.h"

struct replay {
    struct series *series;
    uint64_t serial;
    char path[IO_PATH_MAX];
    int64_t manifest_arrival;
    bool past_gap;
    struct block rows;
};

/* Nothing else has the manifest yet, so its config may change in place. */
static struct config *config_of(const struct replay *replay)
{
    return replay->series->state.manifest->config;
}

static int replay_fields(struct replay *replay, struct reader *in)
{
    struct config *config = config_of(replay);
    int status = log_take_fields(in, &config->schema, replay->past_gap);
    return status ? status : config_settle(config, replay->series->archive->options.rules);
}

static int cover_rows(struct replay *replay)
{
    struct config *config = config_of(replay);
    int status = schema_cover(&config->schema, &replay->rows);
    return status ? status : config_settle(config, replay->series->archive->options.rules);
}

static int replay_batch(struct replay *replay, enum log_record_kind kind, struct reader *in)
{
    struct batch batch = {.rows = &replay->rows};
    int status = log_take_batch(in, &batch);
    struct deletion *deletion = batch.deletion;
    /* Ignore a replacement older than the manifest, which has it already unless it was undone. */
    if (kind == LOG_ROWS && batch.rows->rows && batch.rows->arrivals[0] < replay->manifest_arrival)
        batch.deletion = NULL;
    if (!status && replay->past_gap)
        status = cover_rows(replay);
    if (!status)
        status = series_apply(replay->series, kind, &batch, NULL);
    deletion_release(deletion);
    return status;
}

static int replay_deletions(struct replay *replay, struct reader *in)
{
    struct loaded *state = &replay->series->state;
    struct deleting deleting;
    struct deletions list = {0};
    int status = log_take_deletions(in, &deleting, &list);
    if (!status && deleting.generation == state->manifest->generation) {
        for (size_t i = 0; !status && i < list.count; i++)
            status = manifest_add_deletion(state->manifest, list.items[i]);
        /* The rows before it may be lost, and it must not cover those that get their numbers. */
        if (deleting.next_arrival > state->next_arrival)
            state->next_arrival = deleting.next_arrival;
        if (deleting.when > state->changed)
            state->changed = deleting.when;
    }
    deletions_release(&list);
    return status;
}

static int replay_entry(void *context, struct reader payload, uint64_t offset)
{
    (void)offset;
    struct replay *replay = context;
    uint8_t kind = reader_u8(&payload);
    int status = -EIO;
    if (kind == LOG_FIELDS)
        status = replay_fields(replay, &payload);
    else if (kind == LOG_DELETIONS)
        status = replay_deletions(replay, &payload);
    else if (kind == LOG_ROWS || kind == LOG_HELD)
        status = replay_batch(replay, (enum log_record_kind)kind, &payload);
    return name_damage(status, replay->path, "a record");
}

static int replay_gap(void *context, struct journal_piece gap, uint64_t offset)
{
    (void)offset;
    struct replay *replay = context;
    struct series *series = replay->series;
    struct loaded *state = &series->state;
    replay->past_gap = true;
    if (span_is_empty(gap.times))
        return 0;
    /* Drop held rows that the gap overlaps: the record that completed their line may be lost. */
    for (size_t i = state->held_count; i--;)
        if (span_overlaps(gap.times, block_times(&state->held[i].rows)))
            drop_held(state, state->held[i].writer);
    struct segment lost = {
        .file = file_new(series->archive->io, series->id, replay->serial, LOG_SUFFIX, 0),
        .extent = {1, gap.times, {0, INT64_MAX}, SPAN_ALL, 0},
        .ranks = RANKS_ALL};
    int status = lost.file ? segments_add(&state->lost, &lost) : -ENOMEM;
    file_release(lost.file);
    return status;
}

/* A log's name is synced before the next log has durable entries. Without any, a crash explains the
 * missing file, and this is -ENOENT. */
static int prove_by_next_log(struct io *io, uint64_t series, uint64_t serial)
{
    char path[IO_PATH_MAX];
    struct journal next;
    numbered_path(path, series, serial + 1, LOG_SUFFIX);
    int status = journal_open(&next, io, path, LOG_KIND, false, (struct journal_visitor){0});
    return !status && next.durable == JOURNAL_START ? -ENOENT : status;
}

int log_open(struct journal *log, struct io *io, uint64_t series, uint64_t serial, bool writable,
             bool known, struct journal_visitor visitor)
{
    char path[IO_PATH_MAX];
    numbered_path(path, series, serial, LOG_SUFFIX);
    int status = journal_open(log, io, path, LOG_KIND, writable, visitor);
    if (status != -ENOENT)
        return status;
    if (!known && (status = prove_by_next_log(io, series, serial)))
        return status;
    log->size = log->durable = 0;
    log->flawed = log->has_gaps = true;
    return visitor.gap ? visitor.gap(visitor.context, (struct journal_piece){0, SPAN_ALL}, 0) : 0;
}

int series_replay(struct series *series)
{
    struct loaded *state = &series->state;
    struct replay replay = {.series = series, .manifest_arrival = state->manifest->next_arrival};
    int status = 0;
    while (!status && !(status = array_reserve(&state->logs, &state->log_capacity,
                                               state->log_count + 1, sizeof *state->logs))) {
        struct journal *log = &state->logs[state->log_count];
        replay.serial = state->manifest->first_log + state->log_count;
        numbered_path(replay.path, series->id, replay.serial, LOG_SUFFIX);
        status = log_open(log, series->archive->io, series->id, replay.serial,
                          !archive_is_read_only(series->archive),
                          replay.serial <= state->known.newest_log,
                          (struct journal_visitor){replay_entry, replay_gap, &replay});
        state->log_count += !status;
        /* What a killed process left in the page cache is not durable yet. */
        if (!status && log->size > log->durable)
            series->unsynced = true;
    }
    block_release(&replay.rows);
    return status == -ENOENT ? 0 : status;
}
