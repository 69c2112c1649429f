/* Sending an ingest's rows to the series: without repeats, and together with its progress. */
#include "fs/input/ingest_private.h"
#include "store/base/ids.h"

static struct waiting_change change_of_waiting(struct ingest *ingest, bool holds_rows)
{
    struct reading *reading = &ingest->reading;
    /* Held rows stand for all the text that waits. */
    uint64_t from = holds_rows ? UINT64_MAX : reading->parser.offset;
    uint64_t logged = ingest->logged_until > from ? ingest->logged_until : from;
    bool adds = ingest->to_log_until > logged;
    if (!adds && (!ingest->logged_until || from == ingest->logged_from))
        return (struct waiting_change){0};
    if (!ingest->waiting_key)
        ingest->waiting_key = random_id();
    struct waiting_change change = {ingest->waiting_key, from, logged - from, slice_of(""),
                                    slice_of("")};
    if (adds) {
        change.more = slice_from(
            slice_before(reading_waiting(reading), ingest->to_log_until - from), change.kept);
        if (!change.kept || from != ingest->logged_from)
            change.header = reading_header(reading);
    }
    return change;
}

static void note_logged(struct ingest *ingest, const struct waiting_change *change)
{
    uint64_t size = change->kept + change->more.length;
    if (change->key) {
        ingest->logged_from = change->from;
        ingest->logged_until = size ? change->from + size : 0;
    }
    ingest->to_log_until = 0;
}

static int send_rows(struct ingest *ingest, struct row_batch *batch, bool holds,
                     struct receipt_change receipt)
{
    struct series *series = ingest_series(ingest);
    struct refusals *refusals = &ingest->reading.context.refusals;
    const struct input_progress progress = {receipt,
                                            change_of_waiting(ingest, holds && batch->rows.rows),
                                            .covers_earlier = ingest->following != NULL};
    /* Bad lines must be safe before anything says that they have been read. */
    bool refuses_first = (progress.waiting.key || ingest->following) && refusals->bytes.size;
    int status = refuses_first ? refusals_store(refusals) : 0;
    if (!status && refuses_first && ingest->following)
        status = series_sync(series);
    if (!status)
        status = (holds ? series_hold_with : series_append_with)(series, &batch->rows,
                                                                 batch->writer, &progress);
    if (!status)
        note_logged(ingest, &progress.waiting);
    return status;
}

/* Of a record with many rows, those that were stored before its reader was stopped. */
static void drop_stored_rows(struct ingest *ingest, struct block *rows)
{
    size_t count = ingest->rows_to_drop < rows->rows ? ingest->rows_to_drop : rows->rows;
    uint32_t kept[BLOCK_ROWS];
    for (size_t row = count; row < rows->rows; row++)
        kept[row - count] = (uint32_t)row;
    block_keep(rows, kept, rows->rows - count);
    ingest->rows_to_drop -= count;
}

/* Another upload of the same name may have added rows meanwhile. */
static int catch_up(struct ingest *ingest)
{
    struct buffer bytes = {0};
    struct receipt receipt;
    struct bookmark bookmark;
    int status = series_receipt(ingest_series(ingest), ingest->closing.id, &bytes, &receipt);
    if (!status) {
        int64_t end = receipt_last_arrival(&receipt) + 1;
        bookmark_of(&receipt, &bookmark);
        status = repeats_learn(&ingest->repeats, &receipt, bookmark.loose, end);
        if (!ingest->has_learned)
            ingest->bookmark.copy_start = end;
        ingest->has_learned = true;
    }
    buffer_release(&bytes);
    return status;
}

static int identify(struct ingest *ingest)
{
    struct following *following = ingest->following;
    following->has_stamped |= ingest->reading.context.info.has_stamped;
    int status = following->identify(following, &ingest->bookmark);
    ingest->closing.id = following->id;
    return status;
}

/* Only a followed file can be taken up in the middle. */
static int describe_place(struct ingest *ingest, struct receipt_change *change)
{
    struct preface preface;
    if (!ingest->has_fixed_place) {
        buffer_clear(&ingest->preface);
        if (ingest->following && reading_preface(&ingest->reading, &preface))
            preface_encode(&preface, &ingest->preface);
    }
    if (!buffers_equal(&ingest->preface, &ingest->logged_preface) || !ingest->logged_preface.size)
        change->notes[NOTE_PREFACE] = slice_over(&ingest->preface);
    bookmark_encode(&ingest->bookmark, &ingest->place);
    change->notes[NOTE_PLACE] = slice_over(&ingest->place);
    return ingest->place.failed || ingest->preface.failed ? -ENOMEM : 0;
}

/* A copy that is shorter than the followed file must not move its bookmark back. */
static bool is_behind(const struct ingest *ingest, const struct block *rows)
{
    return ingest->following && !rows->rows && !ingest->reading.context.batch.stored &&
           ingest->bookmark.offset < ingest->earlier.bookmark.offset;
}

static int send_new_rows(struct ingest *ingest, struct row_batch *batch, bool holds)
{
    struct block *rows = &batch->rows;
    struct repeats *repeats = &ingest->repeats;
    size_t count = rows->rows;
    ingest->last.is_trial = holds;
    int status = catch_up(ingest);
    if (status ||
        (status = repeats_leave_out(repeats, &ingest->reading.context.info, rows, &ingest->last)) ||
        is_behind(ingest, rows))
        return status;
    struct receipt_change change = ingest->change;
    change.id = ingest->closing.id;
    change.owns_rows = true;
    change.skipped = holds ? 0 : count - rows->rows;
    if (repeats->loose_is_settled)
        change.loose = LOOSE_NONE;
    const struct bookmark before = ingest->bookmark;
    if (ingest->last.is_open && ingest->last.is_kept) {
        change.loose = LOOSE_IS_LAST_ROW;
        ingest->bookmark.open_line = ingest->open_line;
        ingest->bookmark.open_line_has_time = ingest->open_line_has_time;
        ingest->bookmark.loose =
            (struct loose_row){rows->times[rows->rows - 1], ingest->last.last_field};
    }
    if (!(status = describe_place(ingest, &change)))
        status = send_rows(ingest, batch, holds, change);
    if (status || holds) {
        ingest->bookmark = before;
        return status;
    }
    ingest->skipped += change.skipped;
    ingest->logged_offset = ingest->bookmark.offset;
    ingest->change = (struct receipt_change){0};
    repeats->loose_is_settled = false;
    buffer_clear(&ingest->logged_preface);
    buffer_put(&ingest->logged_preface, slice_over(&ingest->preface).text, ingest->preface.size);
    /* Its own rows are no repeats. Under `duplicates`, `rows` is not what was numbered. */
    struct receipt receipt;
    struct buffer bytes = {0};
    if (!(status = series_receipt(ingest_series(ingest), change.id, &bytes, &receipt)))
        repeats->seen_until = receipt_last_arrival(&receipt) + 1;
    buffer_release(&bytes);
    return status;
}

int delivery_send(void *context, struct row_batch *batch, bool holds)
{
    struct ingest *ingest = context;
    if (!ingest_owns_rows(ingest))
        return send_rows(ingest, batch, holds, ingest->change);
    if (!ingest->has_fixed_place)
        reading_bookmark(&ingest->reading, &ingest->bookmark);
    if (ingest->rows_to_drop) {
        drop_stored_rows(ingest, &batch->rows);
        ingest->bookmark.rows_past += ingest->rows_to_drop;
    }
    int status = ingest->following ? identify(ingest) : 0;
    if (status)
        return status;
    series_lock_intake(ingest_series(ingest));
    status = send_new_rows(ingest, batch, holds);
    series_unlock_intake(ingest_series(ingest));
    return status;
}

/* A followed file keeps its own lines, and a header with no row is nothing to keep. */
static void choose_lines_to_log(struct ingest *ingest)
{
    struct slice text = reading_waiting(&ingest->reading);
    uint64_t offset = ingest->reading.parser.offset;
    size_t seen = ingest->seen_until > offset ? ingest->seen_until - offset : 0;
    ingest->seen_until = offset + text.length;
    while (text.length > seen && !is_line_end(text.text[text.length - 1]))
        text.length--;
    if (text.length > seen && !ingest->following && !ingest->to_log_until &&
        !parser_has_only_header(&ingest->reading.parser))
        ingest->to_log_until = offset + text.length;
}

/* Storing drops any held rows, so it waits until the parser has moved on to replace them. */
int delivery_store(struct ingest *ingest, uint64_t offset_before)
{
    struct parse_context *context = &ingest->reading.context;
    struct row_batch *batch = &context->batch;
    bool has_moved = ingest->reading.parser.offset != offset_before;
    choose_lines_to_log(ingest);
    bool has_news = ingest->to_log_until || (has_moved && ingest->logged_until) ||
                    (ingest->following && context->refusals.bytes.size);
    int status = 0;
    if (has_news)
        status = row_batch_send(batch);
    else if (has_moved)
        status = row_batch_store(batch);
    int rejecting = refusals_store(&context->refusals);
    return status ? status : rejecting;
}
