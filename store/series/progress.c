/* What readers of input ask of a series' receipts, and what becomes of text that waited in vain. */
#include <inttypes.h>

#include "store/series/series_private.h"

#define LONGEST_WAIT_OF_CUT (NANOS_PER_SECOND * 24 * 3600)
#define MOST_CUTS 64

void series_lock_intake(struct series *series)
{
    pthread_mutex_lock(&series->intake_lock);
}

void series_unlock_intake(struct series *series)
{
    pthread_mutex_unlock(&series->intake_lock);
}

void series_lock_following(struct series *series)
{
    pthread_mutex_lock(&series->following_lock);
}

void series_unlock_following(struct series *series)
{
    pthread_mutex_unlock(&series->following_lock);
}

int series_receipt(struct series *series, uint64_t id, struct buffer *bytes, struct receipt *out)
{
    int status = series_lock(series);
    if (status)
        return status;
    receipts_find(&series->state.receipts, id, out);
    bool has_notes = false;
    for (size_t i = 0; i < NOTE_COUNT; i++)
        has_notes |= out->notes[i].length > 0;
    if (has_notes) {
        buffer_clear(bytes);
        receipt_encode(out, bytes);
        if (!(status = buffer_status(bytes)))
            status = receipt_decode(reader_over(bytes->data, bytes->size), out);
    }
    series_unlock(series);
    return status;
}

int series_visit_receipts(struct series *series,
                          int (*visit)(void *context, const struct receipt *receipt), void *context)
{
    int status = series_lock(series);
    if (status)
        return status;
    for (size_t i = series->state.receipts.count; !status && i--;) {
        struct receipt receipt;
        receipts_at(&series->state.receipts, i, &receipt);
        status = visit(context, &receipt);
    }
    series_unlock(series);
    return status;
}

int series_refuse_cut(struct series *series, uint64_t id)
{
    struct buffer bytes = {0};
    struct receipt receipt;
    int status = series_receipt(series, id, &bytes, &receipt);
    if (!status && receipt.notes[NOTE_CUT].length) {
        struct slice cut = receipt.notes[NOTE_CUT];
        const struct input_progress progress = {.receipt = {id, .notes[NOTE_CUT] = slice_of("")}};
        /* The two journals reach the disk in any order, unless the first is synced. */
        if (!(status = series_reject(series, cut.text, cut.length, 1)) &&
            !(status = series_sync(series)))
            status = series_append_with(series, &(struct block){0}, 0, &progress);
    }
    buffer_release(&bytes);
    return status;
}

/* Sets *id to 0 if there is none. */
static int find_stale_cut(struct series *series, uint64_t *id)
{
    int status = series_lock(series);
    if (status)
        return status;
    const struct receipts *receipts = &series->state.receipts;
    *id = 0;
    if (receipts->cut_count) {
        size_t oldest = 0;
        while (!receipts->items[oldest].has_cut)
            oldest++;
        struct receipt receipt;
        receipts_at(receipts, oldest, &receipt);
        if (receipts->cut_count > MOST_CUTS ||
            archive_now(series->archive) - receipt.when > LONGEST_WAIT_OF_CUT)
            *id = receipt.id;
    }
    series_unlock(series);
    return 0;
}

int series_refuse_stale_cuts(struct series *series)
{
    uint64_t id;
    int status;
    while (!(status = find_stale_cut(series, &id)) && id &&
           !(status = series_refuse_cut(series, id)))
        series_note(series, "the rest of a cut line never came, so its start is in `rejected`");
    return status;
}

static uint64_t count_lines(const struct buffer *text)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < text->size; i++)
        lines += text->data[i] == '\n' || i + 1 == text->size;
    return lines;
}

static int refuse_orphan(struct series *series, const struct waiting_text *orphan)
{
    struct buffer bytes = {0};
    uint64_t lines = count_lines(&orphan->text);
    buffer_put(&bytes, orphan->header.data, orphan->header.size);
    buffer_put(&bytes, orphan->text.data, orphan->text.size);
    if (orphan->text.data[orphan->text.size - 1] != '\n')
        buffer_put_u8(&bytes, '\n');
    int status = buffer_status(&bytes);
    if (!status && !(status = rejected_add_durably(series, bytes.data, bytes.size, lines))) {
        struct batch batch = {&(struct block){0}, .when = series->state.changed,
                              .progress.waiting = {orphan->key, UINT64_MAX}};
        if (!(status = log_put_batch(LOG_ROWS, &batch, &bytes)))
            status = series_apply(series, LOG_ROWS, &batch, &bytes);
    }
    buffer_release(&bytes);
    if (!status)
        series_note_locked(series,
                           "%" PRIu64 " line%s still waited to be read when seriesfs was stopped, "
                           "and went to `rejected`; append them again, unless the last is cut",
                           lines, lines > 1 ? "s" : "");
    return status;
}

int series_refuse_orphans(struct series *series)
{
    const struct waiting_texts *list = &series->state.waiting;
    int status = 0;
    while (!status && list->count)
        status = refuse_orphan(series, &list->items[0]);
    /* They stay in the log until the disk has room, or `rejected` is repaired. */
    return status == -ENOMEM ? status : 0;
}

int series_take_back(struct series *series, struct span times, const struct span *arrivals,
                     size_t count)
{
    struct manifest *manifest;
    int status = series_rewrite_unsynced_now(series);
    if (status || (status = series_edit(series, &manifest)))
        return status;
    struct deletion *deletion =
        deletion_new(&(struct deletion){.kind = DELETION_REPLACED,
                                        .times = times,
                                        .arrivals = {(struct span *)arrivals, count},
                                        .lifetime_field = NO_FIELD,
                                        .id = deletion_new_id(),
                                        .when = manifest->changed = archive_now(series->archive),
                                        .what = "taken back"});
    status = deletion ? manifest_add_deletion(manifest, deletion) : -ENOMEM;
    deletion_release(deletion);
    return series_commit(series, manifest, status, true);
}
