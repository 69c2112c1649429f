#include "fs/input/unended_private.h"

#include <stdio.h>

#include "fs/input/cells/unfinished.h"
#include "fs/input/cut_line.h"

/* The JSON that waits, which may stand under lines that the search for a table is still weighing.
 */
static struct slice waiting_json(const struct reading *reading)
{
    const struct parser *parser = &reading->parser;
    struct slice text = slice_trim(reading_waiting(reading));
    if (!parser->search.is_begun)
        return parser->has_keys && parser->keyed.format->record_ends ? text : slice_of("");
    for (bool starts_line = true; text.length > 1;) {
        if (starts_line && is_one_of(text.text[0], "{[") &&
            is_one_of(text.text[1], text.text[0] == '{' ? "\"\r\n" : "{\r\n"))
            return text;
        starts_line = is_line_end(take_bytes(&text, 1).text[0]);
    }
    return slice_of("");
}

bool ends_record(const struct reading *reading)
{
    struct slice text = waiting_json(reading);
    text.length -= text.length && text.text[text.length - 1] == ',';
    return text.length && is_one_of(text.text[text.length - 1], "}]") &&
           !json_is_unfinished(text) && !reading->transcoder.carried;
}

/* The copy before it shows that its very first row has more. */
static bool stops_in_first_row(const struct ingest *ingest)
{
    struct slice text = reading_waiting(&ingest->reading);
    const struct inheritance *earlier = &ingest->earlier;
    struct slice whole =
        earlier->bookmark.offset ? preface_first_text(&earlier->preface) : earlier->preface.rest;
    if (!earlier->bookmark.offset && !earlier->bookmark.open_line_has_time)
        return false;
    return ingest_is_upload(ingest) && !reading_offset(&ingest->reading) && text.length &&
           text.length < whole.length && !is_written_number(whole) &&
           slice_equals(text, slice_before(whole, text.length));
}

int settle_before(struct ingest *ingest, size_t length, enum patience patience)
{
    uint64_t offset = ingest->reading.parser.offset;
    int status = reading_read_before(&ingest->reading, length, patience);
    return status ? status : delivery_store(ingest, offset);
}

static int settle(struct ingest *ingest, enum patience patience)
{
    return settle_before(ingest, reading_waiting(&ingest->reading).length, patience);
}

int find_ending(struct ingest *ingest, struct ending *out)
{
    struct reading *reading = &ingest->reading;
    int status = resume_watch(ingest, true);
    if (!status && reading->has_unseen)
        status = settle(ingest, PATIENCE_FULL);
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

struct slice open_line_of(const struct ingest *ingest, const struct ending *ending)
{
    struct slice rest = reading_waiting(&ingest->reading);
    size_t length = ending->line.text.size;
    return slice_from(rest, length < rest.length ? rest.length - length : 0);
}

struct text_mark mark_open_line(const struct ingest *ingest, const struct ending *ending)
{
    struct slice line = open_line_of(ingest, ending);
    size_t above = reading_waiting(&ingest->reading).length - line.length;
    return text_mark_of((uint64_t)reading_offset(&ingest->reading) + above, line);
}

bool fell_short(const struct ingest *ingest)
{
    const struct inheritance *earlier = &ingest->earlier;
    const struct reading *reading = &ingest->reading;
    uint64_t line_end = earlier->bookmark.open_line.offset + earlier->bookmark.open_line.length;
    uint64_t end = (uint64_t)reading_offset(reading) + reading_waiting(reading).length;
    return !reading->context.batch.stored && (end < earlier->bookmark.offset || end < line_end);
}

int give_up_earlier_line(struct ingest *ingest)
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

void note_cut(struct ingest *ingest, const struct ending *ending)
{
    if (!ingest->has_noted_cut && !(ingest_is_upload(ingest) && fell_short(ingest)))
        series_note(ingest_series(ingest),
                    "%s: the last line, '%.*s', has no newline and looks cut, so it waits for its "
                    "rest; if it is whole, send it again with a newline",
                    ingest->source, SLICE_SHOWN(open_line_of(ingest, ending)));
    ingest->has_noted_cut = true;
}

int spell_cut(struct ingest *ingest)
{
    struct slice header = reading_header(&ingest->reading),
                 rest = reading_waiting(&ingest->reading);
    buffer_put(&ingest->cut, header.text, header.length);
    buffer_put(&ingest->cut, rest.text, rest.length);
    buffer_put_u8(&ingest->cut, '\n');
    return buffer_status(&ingest->cut);
}

int refuse_cut_line(struct ingest *ingest, const struct ending *ending)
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
