/* The end of an ingest, or what may be its end: the lines that wait, and a last line with no end.
 */
#include <inttypes.h>
#include <stdio.h>

#include "fs/input/cells/unfinished.h"
#include "fs/input/cut_line.h"
#include "fs/input/ingest_private.h"

struct ending {
    struct last_line line;
    bool is_cut;
};

static int settle_before(struct ingest *ingest, size_t length, enum patience patience)
{
    uint64_t offset = ingest->reading.parser.offset;
    int status = reading_read_before(&ingest->reading, length, patience);
    return status ? status : delivery_store(ingest, offset);
}

static int settle(struct ingest *ingest, enum patience patience)
{
    return settle_before(ingest, reading_waiting(&ingest->reading).length, patience);
}

/* A JSON object or document needs no newline to be whole. */
static bool ends_record(const struct reading *reading)
{
    struct slice text = slice_trim(reading_waiting(reading));
    return reading->parser.has_keys && reading->parser.keyed.format->record_ends && text.length &&
           is_one_of(text.text[text.length - 1], "}]") && !json_is_unfinished(text) &&
           !reading->transcoder.carried;
}

/* The copy before it shows that its very first row has more. */
static bool stops_in_first_row(const struct ingest *ingest)
{
    struct slice text = reading_waiting(&ingest->reading);
    struct slice whole = preface_first_text(&ingest->earlier.preface);
    return ingest_is_upload(ingest) && !reading_offset(&ingest->reading) && text.length &&
           text.length < whole.length && !is_written_number(whole) &&
           slice_equals(text, slice_before(whole, text.length));
}

/* Reads the whole lines. A cut line has no say in how they are read. */
static int find_ending(struct ingest *ingest, struct ending *out)
{
    struct reading *reading = &ingest->reading;
    int status = resume_watch(ingest, true);
    struct slice text = reading_waiting(reading);
    bool ends_line = text.length && is_line_end(text.text[text.length - 1]);
    if (status || (!text.length && reading->transcoder.width) || reading->parser.is_binary)
        return status;
    /* A transfer may also break between two lines of one record. */
    if (!ends_record(reading) && (!ends_line || ingest_owns_rows(ingest))) {
        if ((status = last_line_of(reading, &out->line)) ||
            (status = line_is_cut(reading, &out->line, ingest_owns_rows(ingest), &out->is_cut)))
            return status;
        if (out->line.text.size && ingest_owns_rows(ingest))
            out->is_cut |= reading->transcoder.carried || stops_in_first_row(ingest);
        out->is_cut |= ingest->is_broken_off && !ends_line && out->line.text.size;
    }
    if (!out->is_cut)
        return settle(ingest, PATIENCE_LINES);
    reading_end_head(reading);
    /* The header of a broken transfer must not pass for one that was appended by itself. */
    size_t length = ingest_owns_rows(ingest) ? out->line.search_from : out->line.from;
    size_t waiting = reading_waiting(reading).length;
    return settle_before(ingest, length < waiting ? length : waiting, PATIENCE_LINES);
}

static struct slice open_line_of(const struct ingest *ingest, const struct ending *ending)
{
    struct slice rest = reading_waiting(&ingest->reading);
    size_t length = ending->line.text.size;
    return slice_from(rest, length < rest.length ? rest.length - length : 0);
}

static struct text_mark mark_open_line(const struct ingest *ingest, const struct ending *ending)
{
    struct slice line = open_line_of(ingest, ending);
    size_t above = reading_waiting(&ingest->reading).length - line.length;
    return text_mark_of((uint64_t)reading_offset(&ingest->reading) + above, line);
}

/* Leaves the bookmark and the preface before the text that waits. */
static int fix_place(struct ingest *ingest, const struct ending *ending)
{
    struct preface preface;
    reading_bookmark(&ingest->reading, &ingest->bookmark);
    ingest->has_fixed_place = true;
    buffer_clear(&ingest->preface);
    if (reading_preface(&ingest->reading, &preface) &&
        reading_waiting(&ingest->reading).length <= 2 * PREFACE_MAX_BYTES) {
        preface.rest = reading_waiting(&ingest->reading);
        preface.open_length = ending->line.text.size ? open_line_of(ingest, ending).length : 0;
        preface_encode(&preface, &ingest->preface);
    }
    return buffer_status(&ingest->preface);
}

static void describe_last_row(struct ingest *ingest, const struct ending *ending)
{
    const struct last_line *line = &ending->line;
    ingest->open_line = mark_open_line(ingest, ending);
    ingest->open_line_has_time = line->has_time;
}

/* After its line has been read, since only then are its fields declared. */
static void mark_last_row(struct ingest *ingest, const struct ending *ending,
                          const struct parser *parser)
{
    const struct section *section = parser->has_keys ? &parser->keyed : &parser->table;
    size_t cells = ingest->reading.context.row.count, count = section->names.count;
    ingest->last.is_open = !ingest->container && ending->line.text.size &&
                           ending->line.outcome == OUTCOME_ROW && count;
    if (ingest->last.is_open)
        ingest->last.last_field =
            section->columns[(cells && cells < count ? cells : count) - 1].field;
}

/* Whether it brought nothing new, and ended no later than the copy before it. */
static bool fell_short(const struct ingest *ingest)
{
    const struct inheritance *earlier = &ingest->earlier;
    const struct reading *reading = &ingest->reading;
    uint64_t line_end = earlier->bookmark.open_line.offset + earlier->bookmark.open_line.length;
    uint64_t end = (uint64_t)reading_offset(reading) + reading_waiting(reading).length;
    return !reading->context.batch.stored && (end < earlier->bookmark.offset || end < line_end);
}

/* The earlier copy's last line was not found in this one. */
static int give_up_earlier_line(struct ingest *ingest)
{
    struct series *series = ingest_series(ingest);
    if (!ingest->cut_line.length || fell_short(ingest))
        return 0;
    series_lock_intake(series);
    int status = series_refuse_cut(series, ingest->closing.id);
    series_unlock_intake(series);
    if (!status)
        series_note(series,
                    "%s: the cut line '%.*s' of the last copy is not in this one, so it is in "
                    "`rejected`",
                    ingest->source, SLICE_SHOWN(ingest->cut_line));
    ingest->cut_line.length = 0;
    return status;
}

static void note_cut(struct ingest *ingest, const struct ending *ending)
{
    if (!ingest->has_noted_cut && !(ingest_is_upload(ingest) && fell_short(ingest)))
        series_note(ingest_series(ingest),
                    "%s: the last line, '%.*s', has no newline and looks cut, so it waits for its "
                    "rest; if it is whole, send it again with a newline",
                    ingest->source, SLICE_SHOWN(open_line_of(ingest, ending)));
    ingest->has_noted_cut = true;
}

/* Reads the text that waits as if the input ended here, on a copy of the parser, and holds its
 * rows. */
static int hold_the_rest(struct ingest *ingest, const struct ending *ending)
{
    struct reading *reading = &ingest->reading;
    struct parse_context *context = &reading->context;
    struct parser trial;
    struct buffer text = {0};
    if (reading->transcoder.width)
        buffer_put(&text, reading_waiting(reading).text, reading_waiting(reading).length);
    else
        buffer_put(&text, reading->head, reading->head_size);
    if (!text.size || !is_line_end(text.data[text.size - 1]))
        buffer_put_u8(&text, '\n');
    /* Before held rows join the series, which might pass for its own. */
    enum time_scale scale;
    int status = parser_copy(&trial, &reading->parser);
    if (!status && !(status = pad_window(&text)) &&
        !(status = series_info_time_scale(&context->info, &scale))) {
        struct span read = context->info.read;
        size_t used;
        parse_context_set_trial(context, true);
        status = parser_read(&trial, context, (struct slice){text.data, text.size}, PATIENCE_NONE,
                             &used);
        parse_context_set_trial(context, false);
        context->info.read = read;
        context->refusals.noted_until = context->refusals.trial_count ? context->refusals.line : 0;
        describe_last_row(ingest, ending);
        mark_last_row(ingest, ending, &trial);
    }
    parser_release(&trial);
    buffer_release(&text);
    if (!status)
        status = row_batch_hold(&context->batch);
    ingest->last.is_open = false;
    return status;
}

/* It is in the log, so that it goes to `rejected` if the daemon dies before the file is closed. */
static int log_cut_line(struct ingest *ingest, const struct ending *ending)
{
    struct reading *reading = &ingest->reading;
    note_cut(ingest, ending);
    ingest->to_log_until = reading->parser.offset + reading_waiting(reading).length;
    return row_batch_send(&reading->context.batch);
}

int ingest_flush(struct ingest *ingest)
{
    if (ingest->failure || !ingest->has_written || ingest->is_flushed)
        return ingest->failure;
    struct reading *reading = &ingest->reading;
    struct refusals *refusals = &reading->context.refusals;
    struct ending ending = {0};
    refusals->trial_count = 0;
    int status = find_ending(ingest, &ending);
    if (!status && ending.is_cut)
        status = log_cut_line(ingest, &ending);
    else if (!status && (reading_waiting(reading).length || !reading->transcoder.width))
        status = hold_the_rest(ingest, &ending);
    if (!status)
        status = give_up_earlier_line(ingest);
    last_line_release(&ending.line);
    refusals_sum_up(refusals);
    if (status)
        return ingest_give_up(ingest, status, false);
    ingest->is_flushed = true;
    if (ending.is_cut || ingest_is_upload(ingest))
        closing_begin(&ingest->closing);
    return ingest_fail_for_bad_lines(ingest, refusals->trial_count);
}

/* For `rejected`. */
static int spell_cut(struct ingest *ingest)
{
    struct slice header = reading_header(&ingest->reading),
                 rest = reading_waiting(&ingest->reading);
    buffer_put(&ingest->cut, header.text, header.length);
    buffer_put(&ingest->cut, rest.text, rest.length);
    buffer_put_u8(&ingest->cut, '\n');
    return buffer_status(&ingest->cut);
}

static int refuse_cut_line(struct ingest *ingest, const struct ending *ending)
{
    struct reading *reading = &ingest->reading;
    struct refusals *refusals = &reading->context.refusals;
    char words[FAILURE_MAX];
    snprintf(words, sizeof words,
             "'%.*s' has no newline and looks cut; if it is whole, end it with a newline",
             SLICE_SHOWN(open_line_of(ingest, ending)));
    refusals_note(refusals, reading->parser.lines + 1, words, reading->context.info.now);
    int status = spell_cut(ingest);
    return status ? status : refusals_keep(refusals, slice_over(&ingest->cut), 1);
}

/* The last commit, after which no text of this ingest waits in the log. */
static int send_last(struct ingest *ingest)
{
    struct reading *reading = &ingest->reading;
    bool has_news =
        ingest->logged_until || ingest->change.id || ingest_is_upload(ingest) ||
        (ingest->following && (ingest->closing.id || reading->context.refusals.bytes.size));
    reading->parser.offset = reading->start_offset += reading_waiting(reading).length;
    reading_drop_waiting(reading);
    int status = (has_news ? row_batch_send : row_batch_store)(&reading->context.batch);
    int rejecting = refusals_store(&reading->context.refusals);
    return status ? status : rejecting;
}

static int leave_cut_line(struct ingest *ingest, const struct ending *ending)
{
    struct series *series = ingest_series(ingest);
    note_cut(ingest, ending);
    if (ingest_is_upload(ingest) && fell_short(ingest))
        return send_last(ingest);
    int status = spell_cut(ingest);
    if (status)
        return status;
    ingest->has_cut_line = true;
    ingest->change.notes[NOTE_CUT] = slice_over(&ingest->cut);
    ingest->change.loose = LOOSE_NONE;
    ingest->bookmark.open_line = mark_open_line(ingest, ending);
    if (ingest_is_upload(ingest))
        return send_last(ingest);
    ingest->change.id = APPENDS_ID;
    ingest->change.notes[NOTE_PREFACE] = slice_over(&ingest->preface);
    /* Another writer's may have come meanwhile, and there is room for one. */
    series_lock_intake(series);
    if (!(status = series_refuse_cut(series, APPENDS_ID)))
        status = send_last(ingest);
    series_unlock_intake(series);
    return status;
}

/* Whether an earlier reading of a followed file has dealt with this very line. */
static bool was_ended_before(const struct ingest *ingest, const struct ending *ending)
{
    struct text_mark line = mark_open_line(ingest, ending), known = ingest->bookmark.open_line;
    return ingest->following && ingest->goes_on && line.length &&
           !memcmp(&line, &known, sizeof line);
}

static int read_last_line(struct ingest *ingest, const struct ending *ending)
{
    struct reading *reading = &ingest->reading;
    describe_last_row(ingest, ending);
    /* A followed file's bookmark stays before the line, so it must tell that it has been read. */
    if (ingest->following && ending->line.text.size)
        ingest->bookmark.open_line = ingest->open_line;
    ingest->has_fixed_place &= ending->line.text.size > 0;
    if (!ingest_owns_rows(ingest))
        transcoder_finish(&reading->transcoder, &reading->text);
    bool has_added = reading_end_line(reading);
    int status = reading_read(reading, PATIENCE_NONE);
    reading->origin += has_added;
    mark_last_row(ingest, ending, &reading->parser);
    if (!status && !ingest->has_fixed_place && ingest_owns_rows(ingest))
        status = fix_place(ingest, ending);
    return status ? status : send_last(ingest);
}

static int finish(struct ingest *ingest, struct ending *ending)
{
    reading_end_head(&ingest->reading);
    int status = find_ending(ingest, ending);
    if (status || (status = give_up_earlier_line(ingest)) ||
        ((ending->is_cut || ingest_owns_rows(ingest)) && (status = fix_place(ingest, ending))))
        return status;
    if (was_ended_before(ingest, ending))
        return 0;
    if (!ending->is_cut)
        return (status = read_last_line(ingest, ending)) ? status : give_up_earlier_line(ingest);
    if (ingest->kind != INGEST_FILE && !ingest->following && !ingest->container)
        return leave_cut_line(ingest, ending);
    ingest->bookmark.open_line = mark_open_line(ingest, ending);
    status = refuse_cut_line(ingest, ending);
    return status ? status : send_last(ingest);
}

/* Settles doubts as a close would, unless that would refuse a line that later ones may save. */
static int take_a_rest(struct ingest *ingest, struct ending *ending)
{
    struct reading *reading = &ingest->reading;
    struct following *following = ingest->following;
    const struct last_line *line = &ending->line;
    if (ends_record(reading))
        return finish(ingest, ending);
    int status = 0;
    if (!ingest->awaits_first_line && !(status = resume_watch(ingest, true)) &&
        reading_waiting(reading).length && !(status = last_line_of(reading, &ending->line))) {
        if (line->bad_before)
            snprintf(following->doubt, sizeof following->doubt, "%s", line->refusal);
        else if (line->rows_before)
            status = settle_before(ingest, line->search_from, PATIENCE_LINES);
    }
    following->waiting_bytes = reading_waiting(reading).length;
    if (status || ingest->awaits_first_line || reading_offset(reading) < 0 ||
        (status = fix_place(ingest, ending)))
        return status;
    if (was_ended_before(ingest, ending))
        following->waiting_bytes = 0;
    bool is_unchanged = buffers_equal(&ingest->preface, &ingest->logged_preface) &&
                        ingest->bookmark.offset == ingest->logged_offset;
    return is_unchanged ? 0 : send_last(ingest);
}

static int end_with(struct ingest *ingest, int (*end)(struct ingest *, struct ending *),
                    struct ingest_totals *totals)
{
    struct parse_context *context = &ingest->reading.context;
    struct ending ending = {0};
    int status = ingest->failure;
    if (!status && ingest->has_written && !ingest->muted_bytes) {
        status = end(ingest, &ending);
        refusals_sum_up(&context->refusals);
        status = status ? status : ingest_fail_for_bad_lines(ingest, 0);
    }
    last_line_release(&ending.line);
    if (totals)
        *totals =
            (struct ingest_totals){context->batch.stored, context->refusals.count, ingest->skipped,
                                   ingest->reading.parser.is_binary, ingest->has_cut_line};
    ingest_free(ingest);
    return status;
}

void ingest_break_off(struct ingest *ingest)
{
    ingest->is_broken_off = true;
    if (ingest->kind == INGEST_APPEND)
        ingest->kind = INGEST_FILE;
}

int ingest_close(struct ingest *ingest, struct ingest_totals *totals)
{
    return end_with(ingest, finish, totals);
}

int ingest_pause(struct ingest *ingest, bool has_rested, struct ingest_totals *totals)
{
    return end_with(ingest, has_rested ? finish : take_a_rest, totals);
}
