/* The end of an ingest, or what may be its end: flushing, closing and pausing. */
#include <inttypes.h>
#include <stdio.h>

#include "fs/input/cells/unfinished.h"
#include "fs/input/unended_private.h"

/* Leaves the bookmark and the preface before the text that waits. */
static int fix_place(struct ingest *ingest, const struct ending *ending)
{
    struct preface preface;
    reading_bookmark(&ingest->reading, &ingest->bookmark);
    ingest->bookmark.had_line_end = ingest->bookmark.lines > ingest->lines_before ||
                                    has_any_of(reading_waiting(&ingest->reading), "\r\n");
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

/* A line that the last copy had refused may be among them. */
static void note_expired(struct ingest *ingest)
{
    struct series_counts counts;
    struct series *series = ingest_series(ingest);
    if (ingest->repeats.has_skipped_expired && !ingest->reading.context.info.refuses_expired &&
        !series_counts(series, &counts) && counts.rejected)
        series_note(series,
                    "%s: note: rows that have expired were taken for repeats; to add a line of "
                    "`rejected` that is so old, mend it there and append it",
                    ingest->source);
    ingest->repeats.has_skipped_expired = false;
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
    note_expired(ingest);
    last_line_release(&ending.line);
    refusals_sum_up(refusals);
    if (status)
        return ingest_give_up(ingest, status, false);
    ingest->is_flushed = true;
    if (ending.is_cut || ingest_is_upload(ingest))
        closing_begin(&ingest->closing);
    return ingest_fail_for_bad_lines(ingest, refusals->trial_count);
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
    /* The last copy's loose row may have come from the line that is now seen to be cut. */
    struct text_mark line = mark_open_line(ingest, ending),
                     loose = ingest->earlier.bookmark.open_line;
    bool had_start =
        loose.length <= line.length &&
        is_same_mark(loose, text_mark_of(line.offset,
                                         slice_before(open_line_of(ingest, ending), loose.length)));
    int status = had_start ? repeats_take_back_loose(&ingest->repeats) : 0;
    if (status || (status = spell_cut(ingest)))
        return status;
    ingest->has_cut_line = true;
    ingest->change.notes[NOTE_CUT] = slice_over(&ingest->cut);
    ingest->change.loose = LOOSE_NONE;
    ingest->bookmark.open_line = line;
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
    return ingest->following && ingest->goes_on &&
           is_same_mark(mark_open_line(ingest, ending), ingest->bookmark.open_line);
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
    /* Only a transfer's titles can hope for more. Of an append, just the cut line waits. */
    size_t above = reading_waiting(&ingest->reading).length - open_line_of(ingest, ending).length;
    if (!status && ending->is_cut && above && !ingest_owns_rows(ingest))
        status = settle_before(ingest, above, PATIENCE_NONE);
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

static void tell_doubt(struct following *following, const char *words)
{
    const char *sequel = strstr(words, ", then append `rejected`");
    snprintf(following->doubt, sizeof following->doubt, "%.*s",
             (int)(sequel ? (size_t)(sequel - words) : strlen(words)), words);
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
            tell_doubt(following, line->refusal);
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

/* As a sheet for each sensor does, where only its name tells which. */
static void note_mingling(struct ingest *member)
{
    struct ingest *whole = member->container;
    const struct series_info *info = &member->reading.context.info;
    const struct schema *schema = series_info_schema(info);
    struct span shared = span_intersect(whole->members_read, info->read);
    bool mingles = !whole->has_noted_mingling && !span_is_empty(shared) && span_width(shared) &&
                   schema->count == member->fields_before;
    for (size_t i = 0; mingles && i < schema->count; i++)
        mingles = schema->fields[i].type != FIELD_TEXT;
    if (mingles)
        series_note(
            info->series,
            "%s: note: its rows fall among those of an earlier sheet or member, in the same "
            "fields; if they are another sensor's, give each a series of its own",
            member->source);
    whole->has_noted_mingling |= mingles;
    whole->members_read = span_join(whole->members_read, info->read);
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
        if (!status && ingest->container) {
            ingest->container->reading.context.has_doubted |= context->has_doubted;
            note_mingling(ingest);
        }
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
