/* The start of an ingest: taking up what the last input under the same receipt left. */
#include "fs/input/cut_line.h"
#include "fs/input/ingest_private.h"
#include "store/base/ids.h"

static int read_inheritance(struct ingest *ingest)
{
    struct inheritance *earlier = &ingest->earlier;
    int status = series_receipt(ingest_series(ingest), ingest->closing.id, &earlier->bytes,
                                &earlier->receipt);
    if (!status) {
        earlier->has_bookmark = bookmark_of(&earlier->receipt, &earlier->bookmark);
        earlier->has_preface = preface_of(&earlier->receipt, &earlier->preface);
    }
    return status;
}

/* Only rows before arrival number `end` count as sent before, and the loose one. */
static int learn_earlier_rows(struct ingest *ingest, int64_t end)
{
    const struct receipt *receipt = &ingest->earlier.receipt;
    const struct bookmark *bookmark = &ingest->earlier.bookmark;
    struct repeats *repeats = &ingest->repeats;
    int status = repeats_learn(repeats, receipt, bookmark->loose, end);
    if (!status && receipt->loose >= end) {
        repeats->seen_until = receipt->loose;
        status = repeats_learn(repeats, receipt, bookmark->loose, receipt->loose + 1);
    }
    repeats->seen_until = receipt_last_arrival(receipt) + 1;
    ingest->has_learned = true;
    ingest->bookmark = *bookmark;
    ingest->bookmark.copy_start = end;
    if (repeats->loose.rows)
        ingest->loose_line = bookmark->open_line;
    struct slice cut = receipt->notes[NOTE_CUT];
    if (cut.length > bookmark->open_line.length)
        ingest->cut_line = (struct slice){cut.text + cut.length - 1 - bookmark->open_line.length,
                                          bookmark->open_line.length};
    return status;
}

/* The file is read from its first byte. */
static int start_again(struct ingest *ingest)
{
    /* A file of one row that ends with its sensor's name is more likely whole, and the next
     * another's. */
    const struct bookmark *earlier = &ingest->earlier.bookmark;
    const struct key *key = &ingest->reading.context.info.config->policy.key;
    if (!earlier->lead.length && key_has(key, earlier->loose.last_field))
        ingest->earlier.receipt.loose = -1;
    /* The rows of one member are no repeats of another's. */
    struct ingest *whole = ingest->container ? ingest->container : ingest;
    if (!whole->has_learned)
        whole->bookmark.copy_start = receipt_last_arrival(&ingest->earlier.receipt) + 1;
    whole->has_learned = true;
    int status = learn_earlier_rows(ingest, whole->bookmark.copy_start);
    if (ingest->following)
        mark_same_file(ingest);
    else
        ingest->lead = ingest->bookmark.lead;
    ingest->bookmark.knows_stored = false;
    ingest->bookmark.lead = (struct text_mark){0};
    ingest->reading.context.refusals.may_repeat = ingest->earlier.has_bookmark;
    return status;
}

static int start_following(struct ingest *ingest)
{
    struct following *following = ingest->following;
    const struct inheritance *earlier = &ingest->earlier;
    struct reading *reading = &ingest->reading;
    int status = following->id ? read_inheritance(ingest) : 0;
    if (!status && !following->goes_on) {
        ingest->awaits_first_line = following->inherited != NULL;
        return following->id ? start_again(ingest) : 0;
    }
    if (status || (status = learn_earlier_rows(ingest, earlier->bookmark.copy_start)))
        return status;
    ingest->goes_on = true;
    ingest->logged_offset = earlier->bookmark.offset;
    ingest->rows_to_drop = earlier->bookmark.rows_past;
    mark_same_file(ingest);
    following->from = earlier->has_preface ? earlier->bookmark.offset : 0;
    if (!earlier->has_preface) {
        ingest->muted_bytes = earlier->bookmark.offset;
        return 0;
    }
    struct slice logged = earlier->receipt.notes[NOTE_PREFACE];
    buffer_put(&ingest->logged_preface, logged.text, logged.length);
    status = reading_replay(reading, &earlier->preface, slice_of(""));
    reading_place(reading, (int64_t)earlier->bookmark.offset, &earlier->bookmark);
    return status;
}

int resume_take_muted(struct ingest *ingest, struct slice *bytes)
{
    struct reading *reading = &ingest->reading;
    size_t count = bytes->length < ingest->muted_bytes ? bytes->length : ingest->muted_bytes;
    reading_put(reading, take_bytes(bytes, count));
    if (!(ingest->muted_bytes -= count))
        reading_end_line(reading);
    parse_context_set_muted(&reading->context, true);
    int status = reading_read(reading, ingest->muted_bytes ? PATIENCE_FULL : PATIENCE_NONE);
    parse_context_set_muted(&reading->context, false);
    if (!ingest->muted_bytes) {
        reading_drop_waiting(reading);
        reading_place(reading, (int64_t)ingest->earlier.bookmark.offset, &ingest->earlier.bookmark);
    }
    return status;
}

int resume_start(struct ingest *ingest)
{
    if (ingest->following)
        return start_following(ingest);
    struct series *series = ingest_series(ingest);
    const struct inheritance *earlier = &ingest->earlier;
    closing_await(series, ingest->closing.id);
    series_lock_intake(series);
    int status = series_refuse_stale_cuts(series);
    if (!status)
        status = read_inheritance(ingest);
    series_unlock_intake(series);
    if (status)
        return status;
    if (!ingest_is_upload(ingest))
        ingest->awaits_first_line = earlier->receipt.notes[NOTE_CUT].length > 0;
    else if ((ingest->awaits_first_line =
                  ingest->kind == INGEST_UPLOAD_MORE && earlier->has_preface))
        ingest->reading.transcoder = earlier->bookmark.transcoder.width > 1
                                         ? earlier->bookmark.transcoder
                                         : (struct transcoder){0};
    else
        status = start_again(ingest);
    return status;
}

struct first_line {
    struct slice text;
    bool is_ended;
};

static int refuse_earlier_cut(struct ingest *ingest)
{
    struct slice line =
        slice_from(ingest->earlier.preface.rest,
                   ingest->earlier.preface.rest.length - ingest->earlier.preface.open_length);
    int status = series_refuse_cut(ingest_series(ingest), ingest->closing.id);
    if (!status)
        series_note(ingest_series(ingest),
                    "%s: the cut line '%.*s' was never completed, so it is in `rejected`",
                    ingest->source, SLICE_SHOWN(line));
    return status;
}

/* The line moves from the receipt to this ingest's waiting text, in one step. */
static int take_over_cut(struct ingest *ingest)
{
    struct reading *reading = &ingest->reading;
    const struct preface *preface = &ingest->earlier.preface;
    int status = reading_replay(reading, preface, preface->rest);
    reading_place(reading, 0, NULL);
    const struct input_progress progress = {
        .receipt = {APPENDS_ID,
                    .notes = {[NOTE_CUT] = slice_of(""), [NOTE_PREFACE] = slice_of("")}},
        .waiting = {ingest->waiting_key = random_id(), reading->parser.offset, 0,
                    reading_header(reading), preface->rest}};
    if (status ||
        (status = series_append_with(ingest_series(ingest), &(struct block){0}, 0, &progress)))
        return status;
    ingest->logged_from = reading->parser.offset;
    ingest->logged_until = ingest->logged_from + preface->rest.length;
    return 0;
}

static int go_on_appending(struct ingest *ingest, struct first_line line)
{
    const struct inheritance *earlier = &ingest->earlier;
    bool joins = false;
    series_lock_intake(ingest_series(ingest));
    int status = read_inheritance(ingest);
    if (!status && earlier->receipt.notes[NOTE_CUT].length) {
        if (earlier->has_preface)
            status = line_goes_on(&ingest->reading, &earlier->preface, line.text, line.is_ended,
                                  BREAK_OF_PROGRAM, &joins);
        if (!status)
            status = joins ? take_over_cut(ingest) : refuse_earlier_cut(ingest);
    }
    series_unlock_intake(ingest_series(ingest));
    return status;
}

static bool starts_file_again(const struct inheritance *earlier, struct slice line)
{
    const struct preface *preface = &earlier->preface;
    struct slice start = preface->openings[preface->openings[0].length ? 0 : 1];
    if (!start.length)
        start = preface->rest;
    size_t length = 0;
    while (length < start.length && !is_line_end(start.text[length]))
        length++;
    return length > 2 && length < start.length && slice_equals(slice_before(start, length), line);
}

static int go_on_uploading(struct ingest *ingest, struct first_line line)
{
    const struct inheritance *earlier = &ingest->earlier;
    const struct preface *preface = &earlier->preface;
    struct reading *reading = &ingest->reading;
    if (starts_file_again(earlier, line.text))
        return start_again(ingest);
    /* A program that writes no newlines at all adds a reading each time. */
    bool is_transfer = earlier->bookmark.had_line_end || earlier->receipt.notes[NOTE_CUT].length ||
                       earlier->receipt.loose < 0;
    bool joins = false;
    int status = preface->open_length
                     ? line_goes_on(reading, preface, line.text, line.is_ended,
                                    is_transfer ? BREAK_OF_TRANSFER : BREAK_OF_PROGRAM, &joins)
                     : 0;
    if (!status && !joins && earlier->receipt.notes[NOTE_CUT].length) {
        series_lock_intake(ingest_series(ingest));
        status = refuse_earlier_cut(ingest);
        series_unlock_intake(ingest_series(ingest));
    }
    size_t dropped = joins ? 0 : preface->open_length;
    if (status || (status = learn_earlier_rows(ingest, earlier->bookmark.copy_start)) ||
        (status = reading_replay(reading, preface,
                                 slice_before(preface->rest, preface->rest.length - dropped))))
        return status;
    reading_place(reading, (int64_t)(earlier->bookmark.offset + dropped), &earlier->bookmark);
    ingest->lines_before = earlier->bookmark.lines;
    mark_same_file(ingest);
    if (!(ingest->goes_on = joins))
        ingest->cut_line.length = ingest->loose_line.length = 0;
    return 0;
}

static int go_on_after_emptying(struct ingest *ingest, struct first_line line)
{
    struct following *following = ingest->following;
    const struct preface *preface = following->inherited;
    struct reading *reading = &ingest->reading;
    int status = preface->open_length ? line_goes_on(reading, preface, line.text, line.is_ended,
                                                     BREAK_OF_ROTATION, &following->has_joined)
                                      : 0;
    size_t length = following->has_joined ? preface->open_length : 0;
    if (!status)
        status = reading_replay(reading, preface,
                                slice_from(preface->rest, preface->rest.length - length));
    reading_place(reading, (int64_t)following->from - (int64_t)length, NULL);
    if (!following->from && !length)
        reading->parser.file_start = reading->parser.offset;
    return status;
}

static int meet_first_line(struct ingest *ingest, bool is_end)
{
    if (is_end)
        reading_end_head(&ingest->reading);
    struct slice text = reading_waiting(&ingest->reading);
    size_t length = 0;
    while (length < text.length && length < PREFACE_MAX_BYTES && !is_line_end(text.text[length]))
        length++;
    if (length == text.length && !is_end)
        return 0;
    struct first_line line = {slice_before(text, length),
                              length < text.length && length < PREFACE_MAX_BYTES};
    ingest->awaits_first_line = false;
    if (ingest->following)
        return go_on_after_emptying(ingest, line);
    return (ingest_is_upload(ingest) ? go_on_uploading : go_on_appending)(ingest, line);
}

int resume_watch(struct ingest *ingest, bool is_end)
{
    int status = buffer_status(&ingest->reading.text);
    if (!status && ingest->awaits_first_line)
        status = meet_first_line(ingest, is_end);
    if (status || ingest->awaits_first_line)
        return status;
    return watch_for_earlier_text(ingest, is_end);
}
