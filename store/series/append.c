/* Rows and fields on their way into the log. */
#include <inttypes.h>
#include <stdlib.h>

#include "store/base/failure.h"
#include "store/series/duplicates.h"
#include "store/series/series_private.h"

#define BACKLOG_LOOK_NANOS (NANOS_PER_SECOND / 250)

enum { SYNC_FIRST = 1 };
enum { SMALL_POST_ROWS = 256 };

static int create_log(struct series *series)
{
    struct loaded *state = &series->state;
    char path[IO_PATH_MAX];
    numbered_path(path, series->id, state->manifest->first_log + state->log_count, LOG_SUFFIX);
    int status = array_reserve(&state->logs, &state->log_capacity, state->log_count + 1,
                               sizeof *state->logs);
    if (status || (status = series_make_directory(series)) ||
        (status = journal_create(&state->logs[state->log_count], series->archive->io, path,
                                 LOG_KIND, NULL)))
        return status;
    state->log_count++;
    state->log_started = false;
    series->names_made++;
    return 0;
}

static int write_record(struct series *series, struct buffer *record, struct span times)
{
    series->unsynced = true;
    return journal_append(&series->state.logs[series->state.log_count - 1], record, times);
}

/* Logs the fields twice, so that one damaged record cannot lose their names. */
static int write_fields(struct series *series, const struct schema *old,
                        const struct schema *schema)
{
    struct journal *log = &series->state.logs[series->state.log_count - 1], before = *log;
    struct buffer record = {0};
    int status = 0;
    for (int copy = 0; !status && copy < TWINS; copy++) {
        log_put_fields(old, schema, &record);
        status = write_record(series, &record, SPAN_EMPTY);
    }
    if (status)
        journal_take_back(log, &before);
    buffer_release(&record);
    return status;
}

static bool has_open_log(const struct loaded *state)
{
    if (state->log_count == state->sealing_logs)
        return false;
    const struct journal *newest = &state->logs[state->log_count - 1];
    return !newest->has_gaps && !journal_is_outdated(newest);
}

int series_start_log(struct series *series)
{
    assert_locked(&series->lock);
    struct loaded *state = &series->state;
    int status = has_open_log(state) ? 0 : create_log(series);
    if (status || state->log_started)
        return status;
    struct buffer record = {0};
    status = write_fields(series, NULL, &state->manifest->config->schema);
    for (size_t i = 0; !status && i < state->held_count; i++) {
        struct batch batch = held_batch(&state->held[i], state->changed);
        if (!(status = log_put_batch(LOG_HELD, &batch, &record)))
            status = write_record(series, &record, block_times(batch.rows));
    }
    for (size_t i = 0; !status && i < state->waiting.count; i++) {
        struct batch batch = {&(struct block){0}, .when = state->changed,
                              .progress.waiting = waiting_restate(&state->waiting.items[i])};
        if (!(status = log_put_batch(LOG_ROWS, &batch, &record)))
            status = write_record(series, &record, SPAN_EMPTY);
    }
    buffer_release(&record);
    state->log_started = !status;
    return status;
}

int series_log_fields(struct series *series, const struct schema *schema)
{
    int status = series_start_log(series);
    return status ? status : write_fields(series, &series->state.manifest->config->schema, schema);
}

int series_log_deletions(struct series *series, const struct manifest *draft)
{
    const struct loaded *state = &series->state;
    size_t first = state->manifest->deletions.count;
    struct span times = SPAN_EMPTY;
    for (size_t i = first; i < draft->deletions.count; i++)
        times = span_join(times, draft->deletions.items[i]->times);
    struct buffer record = {0};
    log_put_deletions((struct deleting){draft->generation, state->next_arrival, draft->changed},
                      &draft->deletions, first, &record);
    int status = series_start_log(series);
    if (!status)
        status = write_record(series, &record, times);
    buffer_release(&record);
    return status;
}

/* The record's time span also covers the held rows it drops, since losing it affects those too. */
static int log_batch(struct series *series, const struct batch *batch, struct buffer *record)
{
    const struct loaded *state = &series->state;
    struct span times = block_times(batch->rows);
    for (size_t i = 0; i < state->held_count; i++)
        if (state->held[i].writer == batch->writer)
            times = span_join(times, block_times(&state->held[i].rows));
    return write_record(series, record, times);
}

struct batch held_batch(struct held_rows *held, int64_t when)
{
    struct batch batch = {&held->rows, held->writer, when, .deletion = held->deletion};
    struct reader change = reader_over(held->receipt_change.data, held->receipt_change.size);
    if (change.left)
        log_take_receipt_change(&change, &batch.progress.receipt);
    return batch;
}

void held_release(struct held_rows *held)
{
    block_release(&held->rows);
    deletion_release(held->deletion);
    buffer_release(&held->receipt_change);
}

void drop_held(struct loaded *state, uint64_t writer)
{
    for (size_t i = 0; i < state->held_count; i++) {
        if (state->held[i].writer == writer) {
            held_release(&state->held[i]);
            state->held[i] = state->held[--state->held_count];
            return;
        }
    }
}

static int apply_held(struct series *series, const struct batch *batch, struct buffer *record)
{
    struct loaded *state = &series->state;
    struct held_rows held = {.writer = batch->writer, .deletion = batch->deletion};
    if (held.deletion)
        held.deletion->references++;
    if (batch->progress.receipt.id)
        log_put_receipt_change(&batch->progress.receipt, &held.receipt_change);
    int status =
        array_reserve(&state->held, &state->held_capacity, state->held_count + 1, sizeof held);
    if (!status && !(status = buffer_status(&held.receipt_change)))
        status = block_append(&held.rows, batch->rows, 0, batch->rows->rows);
    if (!status && record)
        status = log_batch(series, batch, record);
    if (!status)
        drop_held(state, batch->writer);
    if (status || !held.rows.rows) {
        held_release(&held);
        return status;
    }
    state->held[state->held_count++] = held;
    return 0;
}

static int store_rows(struct series *series, const struct batch *batch, struct buffer *record)
{
    const struct block *rows = batch->rows;
    struct tail *tail = &series->state.tail;
    int status = rows->rows ? tail_add(tail, series_describer(series), rows) : 0;
    if (!status && record && (status = log_batch(series, batch, record)))
        tail_take_back(tail, rows->rows);
    return status;
}

static int apply_rows(struct series *series, const struct batch *batch, struct buffer *record)
{
    struct loaded *state = &series->state;
    const struct block *rows = batch->rows;
    struct manifest *draft = NULL;
    int status = 0;
    if (batch->deletion && !(status = manifest_draft_to_add(state->manifest, &draft)))
        status = manifest_add_deletion(draft, batch->deletion);
    if (!tail_rows(&state->tail))
        state->first_unsealed_at = batch->when;
    if (status || (status = store_rows(series, batch, record))) {
        manifest_release(draft);
        return status;
    }
    if (draft) {
        manifest_release(state->manifest);
        state->manifest = draft;
    }
    if (rows->rows && rows->arrivals[rows->rows - 1] >= state->next_arrival)
        state->next_arrival = rows->arrivals[rows->rows - 1] + 1;
    if (batch->replaced > state->replaced)
        state->replaced = batch->replaced;
    drop_held(state, batch->writer);
    return 0;
}

static bool has_progress(const struct input_progress *progress)
{
    return progress->receipt.id || progress->waiting.key;
}

int series_apply(struct series *series, enum log_record_kind kind, const struct batch *batch,
                 struct buffer *record)
{
    assert_locked(&series->lock);
    struct loaded *state = &series->state;
    /* Recovery passes held rows, which are gone once they are appended. */
    const struct input_progress progress = batch->progress;
    struct receipt_edit edit = {0};
    bool has_rows = batch->rows->rows > 0;
    /* A new log opens with the text that waits, which must not include this change yet. */
    int status = record ? series_start_log(series) : 0;
    if (!status && kind == LOG_ROWS)
        status =
            receipts_prepare(&state->receipts, &progress.receipt, batch->rows, batch->when, &edit);
    if (!status && !(status = waiting_prepare(&state->waiting, &progress.waiting)))
        status = (kind == LOG_HELD ? apply_held : apply_rows)(series, batch, record);
    if (status) {
        waiting_tidy(&state->waiting);
    } else {
        receipts_apply(&state->receipts, &edit);
        waiting_apply(&state->waiting, &progress.waiting);
        if (batch->when > state->changed && (has_rows || !has_progress(&progress)))
            state->changed = batch->when;
    }
    receipt_edit_release(&edit);
    return status;
}

static int check_rows(const struct schema *schema, const struct block *rows)
{
    if (rows->rows > BLOCK_ROWS)
        return fail(EINVAL, "at most %d rows can be appended at once", BLOCK_ROWS);
    for (size_t i = 0; rows->rows && i < rows->column_count; i++) {
        const struct column *column = &rows->columns[i];
        if (column->field >= schema->count)
            return fail(EINVAL, "field %" PRIu32 " was not declared", column->field);
        const struct field *field = &schema->fields[column->field];
        bool fits = field->type != FIELD_UNKNOWN &&
                    (column->form == COLUMN_TEXT) == (field->type == FIELD_TEXT);
        for (size_t row = 0; !fits && row < rows->rows; row++)
            if (column_has(column, row))
                return fail(EINVAL, "field \"%.100s\" was declared for another type", field->name);
    }
    return 0;
}

/* Whether a power cut could take the end of one log, and leave what goes into the next. */
static bool may_outlive_earlier(const struct loaded *state)
{
    for (size_t i = 0; i + has_open_log(state) < state->log_count; i++)
        if (state->logs[i].durable < state->logs[i].size)
            return true;
    return false;
}

static bool holds_rows_of(const struct loaded *state, uint64_t writer)
{
    for (size_t i = 0; i < state->held_count; i++)
        if (state->held[i].writer == writer)
            return true;
    return false;
}

/* Needs `lock`. `dropped` counts the rows that find_replaced left out as exact repeats. */
static int store_batch(struct series *series, enum log_record_kind kind, struct batch *batch,
                       uint64_t dropped)
{
    struct loaded *state = &series->state;
    struct block *rows = batch->rows;
    bool is_visible = rows->rows || dropped || holds_rows_of(state, batch->writer);
    if (!is_visible && !has_progress(&batch->progress))
        return 0;
    if (batch->progress.covers_earlier && may_outlive_earlier(state))
        return SYNC_FIRST;
    for (size_t row = 0; row < rows->rows; row++)
        rows->arrivals[row] = state->next_arrival + (int64_t)row;
    batch->when = archive_now(series->archive);
    batch->replaced = state->replaced + dropped + (batch->deletion ? batch->deletion->rows : 0);
    struct buffer record = {0};
    int status = check_rows(&state->manifest->config->schema, rows);
    if (!status)
        status = log_put_batch(kind, batch, &record);
    if (!status)
        status = series_apply(series, kind, batch, &record);
    buffer_release(&record);
    series_changed(series, !status && is_visible);
    return status;
}

static int store_past_frontier(struct series *series, enum log_record_kind kind,
                               struct batch *batch, uint64_t dropped)
{
    int status = store_batch(series, kind, batch, dropped);
    frontier_note_stored(series->frontier, series->state.next_arrival);
    return status;
}

static int store_after_search(struct series *series, enum log_record_kind kind, struct batch batch)
{
    struct block rows = {0};
    struct view *view = NULL;
    uint64_t dropped = 0;
    bool is_small_post = batch.progress.are_points && batch.rows->rows < SMALL_POST_ROWS;
    int status = block_append(&rows, batch.rows, 0, batch.rows->rows);
    batch.rows = &rows;
    if (!status && !(status = series_view(series, &view)) &&
        !(status = find_replaced(view, kind, &batch, &dropped)) &&
        !(status = series_lock(series))) {
        if (is_small_post)
            frontier_hold_copies(series->frontier, &series->state);
        status = store_past_frontier(series, kind, &batch, kind == LOG_ROWS ? dropped : 0);
        row_index_note_revision(series->row_index, series->state.manifest->revision);
        series_unlock(series);
    }
    if (!status && batch.deletion && kind == LOG_ROWS)
        note_replacement(view, batch.deletion);
    deletion_release(batch.deletion);
    view_release(view);
    block_release(&rows);
    return status;
}

static bool may_replace(const struct series *series, const struct batch *batch)
{
    const struct policy *policy = &series->state.manifest->config->policy;
    return batch->rows->rows &&
           (batch->progress.are_points ? policy->has_point_key : policy->replace_duplicates);
}

/* Needs commit_lock and `lock`, which it gives up for a while. */
static int store_replacing(struct series *series, enum log_record_kind kind, struct batch batch)
{
    const struct policy *policy = &series->state.manifest->config->policy;
    frontier_refresh(&series->frontier, &series->state,
                     duplicates_key(policy, batch.progress.are_points));
    series->is_comparing = true;
    series_unlock(series);
    int status;
    if (kind != LOG_ROWS || batch.rows->rows > BLOCK_ROWS ||
        !frontier_pass(&series->frontier, batch.rows)) {
        status = store_after_search(series, kind, batch);
    } else if (!(status = series_lock(series))) {
        status = store_past_frontier(series, kind, &batch, 0);
        series_unlock(series);
    }
    pthread_mutex_lock(&series->lock);
    series->is_comparing = false;
    return status;
}

/* No other append may come between finding a batch's duplicates and logging it, since its deletion
 * names rows by the arrival numbers that they will get. */
static int store_in_turn(struct series *series, enum log_record_kind kind, struct batch batch)
{
    pthread_mutex_lock(&series->commit_lock);
    int status = series_lock(series);
    if (!status) {
        status = may_replace(series, &batch) ? store_replacing(series, kind, batch)
                                             : store_batch(series, kind, &batch, 0);
        series_unlock(series);
    }
    pthread_mutex_unlock(&series->commit_lock);
    return status;
}

uint64_t series_backlog(const struct series *series)
{
    uint64_t in_memory = tail_bytes(&series->state.tail), in_log = series_log_bytes(series);
    return in_memory > in_log ? in_memory : in_log;
}

static bool has_backlog_of(struct series *series, uint64_t bytes)
{
    pthread_mutex_lock(&series->lock);
    bool has = series_backlog(series) >= bytes;
    series_unlock(series);
    return has;
}

/* If a seal that is under way makes room, the writer goes on and leaves the rest of the tail to the
 * background. Were it to seal that too, the two would take turns, and not work side by side. */
static int shrink_backlog(struct series *series, uint64_t limit)
{
    while (series_lock_upkeep_within(series, BACKLOG_LOOK_NANOS))
        if (!has_backlog_of(series, limit))
            return 0;
    int status = has_backlog_of(series, limit) ? series_seal(series) : 0;
    series_unlock_upkeep(series);
    return status;
}

/* Takes `lock`, once the tail has room. */
static int lock_for_append(struct series *series)
{
    int status = series_claim(series);
    if (status || (status = reserve_restore(series->archive)) ||
        (status = series_settle_doubt(series)))
        return status;
    archive_unload_idle(series->archive);
    series->last_append = series->last_used = monotonic_now();
    if ((status = series_lock(series)))
        return status;
    uint64_t bytes = series_backlog(series);
    uint64_t limit = series->archive->scheduler ? SEAL_BACKLOG * SEAL_BYTES : SEAL_BYTES;
    if (bytes < limit) {
        if (bytes >= SEAL_BYTES && !series->wants_upkeep)
            series_want_upkeep(series);
        return 0;
    }
    series_unlock(series);
    status = shrink_backlog(series, limit);
    return status ? status : series_lock(series);
}

static int try_to_submit(struct series *series, enum log_record_kind kind, struct block *rows,
                         uint64_t writer, const struct input_progress *progress)
{
    int status = lock_for_append(series);
    if (status)
        return status;
    struct batch batch = {.rows = rows, .writer = writer, .progress = *progress};
    if (may_replace(series, &batch) || (rows->rows && series->is_comparing)) {
        series_unlock(series);
        return store_in_turn(series, kind, batch);
    }
    status = store_batch(series, kind, &batch, 0);
    series_unlock(series);
    return status;
}

static int submit(struct series *series, enum log_record_kind kind, struct block *rows,
                  uint64_t writer, const struct input_progress *progress)
{
    int status;
    while ((status = try_to_submit(series, kind, rows, writer, progress)) == SYNC_FIRST &&
           !(status = series_sync(series)))
        ;
    return status;
}

int series_append_with(struct series *series, struct block *rows, uint64_t writer,
                       const struct input_progress *progress)
{
    return submit(series, LOG_ROWS, rows, writer, progress);
}

int series_hold_with(struct series *series, struct block *rows, uint64_t writer,
                     const struct input_progress *progress)
{
    return submit(series, LOG_HELD, rows, writer, progress);
}

int series_append(struct series *series, struct block *rows, uint64_t writer)
{
    return series_append_with(series, rows, writer, &(struct input_progress){0});
}

int series_hold(struct series *series, struct block *rows, uint64_t writer)
{
    return series_hold_with(series, rows, writer, &(struct input_progress){0});
}
