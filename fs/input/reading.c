#include "fs/input/reading.h"

#include "fs/input/format/formats.h"

void reading_init(struct reading *reading, struct series *series, const char *source)
{
    memset(reading, 0, sizeof *reading);
    parse_context_init(&reading->context, series, source);
}

static void put_slice(struct buffer *buffer, struct slice slice)
{
    if (slice.length)
        buffer_put(buffer, slice.text, slice.length);
}

int reading_init_muted(struct reading *reading, const struct reading *other, bool goes_on)
{
    const struct series_info *known = &other->context.info;
    struct series_info *info = &reading->context.info;
    reading_init(reading, known->series, "");
    parse_context_set_muted(&reading->context, true);
    reading->context.account = NULL;
    reading->context.is_finished_file = other->context.is_finished_file;
    reading->context.was_new = other->context.was_new;
    reading->transcoder.width = 1;
    info->knows_stored = known->knows_stored;
    info->stored = known->stored;
    info->read = known->read;
    info->sent = known->sent;
    int status = series_info_refresh(info);
    if (status || !goes_on || (status = parser_copy(&reading->parser, &other->parser)))
        return status;
    reading->parser.shape.kind = SHAPE_NONE;
    reading->parser.rows = 0;
    reading->start_offset = other->start_offset;
    reading->origin = other->origin;
    put_slice(&reading->text, reading_waiting(other));
    if (!other->transcoder.width)
        put_slice(&reading->text, (struct slice){other->head, other->head_size});
    put_slice(&reading->sample, slice_over(&other->sample));
    return reading->text.failed || reading->sample.failed ? -ENOMEM : 0;
}

void reading_release(struct reading *reading)
{
    parser_release(&reading->parser);
    parse_context_release(&reading->context);
    buffer_release(&reading->text);
    buffer_release(&reading->openings[0].text);
    buffer_release(&reading->openings[1].text);
    buffer_release(&reading->sample);
}

int reading_refresh(struct reading *reading)
{
    struct series_info *info = &reading->context.info;
    uint64_t version = info->config ? info->config->version : 0;
    int status = series_info_refresh(info);
    if (status || info->config->version != version || info->expired_until != INT64_MIN ||
        !span_is_empty(info->history.times))
        reading->parser.shape.kind = SHAPE_NONE;
    return status;
}

void reading_end_head(struct reading *reading)
{
    if (reading->transcoder.width)
        return;
    struct slice head = {reading->head, reading->head_size};
    transcoder_start(&reading->transcoder, head, reading->context.info.encoding);
    transcoder_put(&reading->transcoder, head, &reading->text);
}

bool reading_put(struct reading *reading, struct slice bytes)
{
    struct buffer *text = &reading->text;
    size_t first = text->size;
    reading->has_unseen = true;
    for (; !reading->transcoder.width && bytes.length; bytes = slice_from(bytes, 1)) {
        reading->head[reading->head_size++] = bytes.text[0];
        if (encoding_is_evident((struct slice){reading->head, reading->head_size}))
            reading_end_head(reading);
    }
    if (bytes.length)
        transcoder_put(&reading->transcoder, bytes, text);
    /* Spares a long line a search for each byte. */
    if (reading->parser.is_skipping || text->failed || text->size - reading->start > INPUT_MAX_LINE)
        return true;
    return input_may_end_record(slice_from(slice_over(text), first));
}

bool reading_end_line(struct reading *reading)
{
    struct slice rest = reading_waiting(reading);
    bool adds = rest.length && !is_line_end(rest.text[rest.length - 1]);
    if (adds)
        buffer_put_u8(&reading->text, '\n');
    return adds;
}

void reading_drop_waiting(struct reading *reading)
{
    buffer_clear(&reading->text);
    reading->start = 0;
}

/* The text between two of the parser's offsets, neither before `start`. */
static struct slice text_between(const struct reading *reading, uint64_t from, uint64_t until)
{
    return (struct slice){reading_waiting(reading).text + (from - reading->start_offset),
                          until - from};
}

static void keep_opening(struct reading *reading, const struct opening *opening,
                         struct kept_opening *kept)
{
    if (kept->from != opening->from) {
        kept->from = kept->until = opening->from;
        buffer_clear(&kept->text);
    }
    uint64_t until = opening->end ? opening->end : reading->parser.offset;
    if (until <= kept->until || kept->text.failed)
        return;
    kept->text.failed =
        until - kept->from > PREFACE_MAX_BYTES || kept->until < reading->start_offset;
    if (!kept->text.failed)
        put_slice(&kept->text, text_between(reading, kept->until, until));
    kept->until = until;
    if (!opening->end || reading->lead.length || kept->text.failed ||
        (int64_t)(kept->from - reading->origin) < 0)
        return;
    struct slice row = slice_from(slice_over(&kept->text), opening->row - kept->from);
    while (row.length && is_line_end(row.text[row.length - 1]))
        row.length--;
    reading->lead = text_mark_of(opening->row - reading->origin, row);
}

static void keep_openings(struct reading *reading)
{
    const struct parser *parser = &reading->parser;
    if (parser->table.format)
        keep_opening(reading, &parser->openings[0], &reading->openings[0]);
    if (parser->keyed.format)
        keep_opening(reading, &parser->openings[1], &reading->openings[1]);
}

static void keep_sample(struct reading *reading)
{
    if (reading->parser.row_end <= reading->start_offset)
        return;
    struct slice read = text_between(reading, reading->start_offset, reading->parser.row_end);
    while (read.length && is_line_end(read.text[read.length - 1]))
        read.length--;
    /* A row that was read by itself may have several lines. */
    uint64_t start = reading->parser.row_start;
    size_t length = start ? read.length - (start - reading->start_offset) : 0;
    length = length < PREFACE_MAX_BYTES ? length : PREFACE_MAX_BYTES;
    while (!start && length < read.length && length < PREFACE_MAX_BYTES &&
           !is_line_end(read.text[read.length - length - 1]))
        length++;
    buffer_clear(&reading->sample);
    put_slice(&reading->sample, slice_from(read, read.length - length));
}

int reading_read(struct reading *reading, enum patience patience)
{
    struct buffer *text = &reading->text;
    reading->has_unseen = false;
    if (text->size == reading->start)
        return buffer_status(text);
    size_t used = 0;
    int status = pad_window(text);
    if (!status)
        status = parser_read(&reading->parser, &reading->context, reading_waiting(reading),
                             patience, &used);
    keep_openings(reading);
    keep_sample(reading);
    reading->start += used;
    reading->start_offset += used;
    /* Only once half is read, since a long look ahead may move on by a line at a time. */
    if (reading->start >= text->size - reading->start) {
        memmove(text->data, text->data + reading->start, text->size -= reading->start);
        reading->start = 0;
    }
    return status ? status : buffer_status(&reading->sample);
}

int reading_read_before(struct reading *reading, size_t length, enum patience patience)
{
    struct buffer hidden = {0};
    put_slice(&hidden, slice_from(reading_waiting(reading), length));
    reading->text.size -= hidden.size;
    int status = hidden.failed ? -ENOMEM : reading_read(reading, patience);
    put_slice(&reading->text, slice_over(&hidden));
    buffer_release(&hidden);
    return status ? status : buffer_status(&reading->text);
}

bool reading_preface(struct reading *reading, struct preface *out)
{
    keep_openings(reading);
    const struct buffer *table = &reading->openings[0].text, *keyed = &reading->openings[1].text;
    bool has_keys = reading->parser.has_keys;
    *out = (struct preface){{slice_over(table), has_keys ? slice_over(keyed) : slice_of("")},
                            .rest = slice_of(""),
                            .is_mid_file = reading->parser.openings[0].is_mid_file};
    return !table->failed && !(has_keys && keyed->failed);
}

struct slice reading_header(struct reading *reading)
{
    const struct parser *parser = &reading->parser;
    const struct opening *opening = &parser->openings[0];
    struct preface preface;
    if (!reading_preface(reading, &preface) || parser->has_keys ||
        parser->table.header != HEADER_GIVEN || (opening->end && !parser->table.keeps_header))
        return slice_of("");
    return opening->end ? slice_before(preface.openings[0], opening->row - opening->from)
                        : preface.openings[0];
}

void reading_bookmark(struct reading *reading, struct bookmark *out)
{
    const struct parser *parser = &reading->parser;
    keep_openings(reading);
    out->offset = (uint64_t)reading_offset(reading);
    out->lines = parser->lines;
    out->rows_past = row_batch_count(&reading->context.batch) - parser->rows;
    out->is_skipping = parser->is_skipping;
    out->sequence = (parser->has_keys ? &parser->keyed : &parser->table)->sequence;
    out->transcoder = reading->transcoder;
    if (out->lead.length)
        return;
    out->lead = reading->lead;
    out->knows_stored = reading->context.info.knows_stored;
    out->stored = reading->context.info.stored;
}

int reading_replay(struct reading *reading, const struct preface *preface, struct slice earlier)
{
    struct buffer later = {0};
    put_slice(&later, earlier);
    put_slice(&later, reading_waiting(reading));
    struct parse_context *context = &reading->context;
    bool was_muted = context->info.is_muted;
    int status = later.failed || reading->text.failed ? -ENOMEM : 0;
    parse_context_set_muted(context, true);
    reading->parser.file_start = preface->is_mid_file ? UINT64_MAX : 0;
    for (size_t i = 0; !status && i < 2; i++) {
        reading_drop_waiting(reading);
        put_slice(&reading->text, preface->openings[i]);
        reading_end_line(reading);
        status = reading_read(reading, PATIENCE_NONE);
    }
    parse_context_set_muted(context, was_muted);
    buffer_release(&reading->text);
    reading->text = later;
    reading->start = 0;
    reading->lead = (struct text_mark){0};
    return status;
}

void reading_place(struct reading *reading, int64_t offset, const struct bookmark *bookmark)
{
    struct parser *parser = &reading->parser;
    reading->origin = parser->offset - (uint64_t)offset;
    parser->lines = bookmark ? bookmark->lines : 0;
    if (!bookmark)
        return;
    parser->is_skipping = bookmark->is_skipping;
    /* The order of dates is not in a bookmark, since the series has learned it. */
    struct time_sequence *sequence =
        &(parser->has_keys ? &parser->keyed : &parser->table)->sequence;
    const struct time_sequence *last = &bookmark->sequence;
    sequence->has_last = last->has_last;
    sequence->last = last->last;
    sequence->step = last->step;
    sequence->run = last->run;
    sequence->last_run = last->last_run;
    sequence->trend = last->trend;
}
