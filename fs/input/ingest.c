#include "fs/input/ingest.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/input/format/formats.h"
#include "fs/input/parser.h"
#include "fs/text/digits.h"
#include "store/base/load.h"

/* A large write is taken in pieces that stay in the cache. */
#define PIECE_BYTES ((size_t)128 << 10)
#define BATCH_MAX_BYTES ((size_t)8 << 20)

struct ingest {
    struct parse_context context;
    struct parser parser;
    struct transcoder transcoder;
    char head[ENCODING_HEAD_BYTES]; /* the first bytes, until they show the encoding */
    size_t head_size;
    struct buffer text; /* in UTF-8; what lies before `start` has been read */
    size_t start;
    bool has_written, is_flushed;
    uint64_t reported; /* bad lines that a call has failed for */
    int failure; /* a failure of the store that lost part of a line; every later call gives it */
    char source[];
};

int ingest_open(struct series *series, const char *source, struct ingest **out)
{
    size_t source_size = strlen(source) + 1;
    struct ingest *ingest = calloc(1, sizeof *ingest + source_size);
    if (!ingest)
        return -ENOMEM;
    memcpy(ingest->source, source, source_size);
    parse_context_init(&ingest->context, series, ingest->source);
    *out = ingest;
    return 0;
}

static struct slice waiting_text(const struct ingest *ingest)
{
    size_t length = ingest->text.size - ingest->start;
    return (struct slice){length ? ingest->text.data + ingest->start : "", length};
}

static int read_text(struct ingest *ingest, enum patience patience)
{
    struct buffer *text = &ingest->text;
    if (text->size == ingest->start)
        return buffer_status(text);
    size_t used = 0;
    int status = pad_window(text);
    if (!status)
        status =
            parser_read(&ingest->parser, &ingest->context, waiting_text(ingest), patience, &used);
    ingest->start += used;
    /* Only once half is read, since a long look ahead may move on by a line at a time. */
    if (ingest->start >= text->size - ingest->start) {
        memmove(text->data, text->data + ingest->start, text->size -= ingest->start);
        ingest->start = 0;
    }
    return status;
}

/* Storing drops any held rows, so it waits until the parser has moved on to replace them. */
static int store(struct ingest *ingest, uint64_t offset_before)
{
    struct parse_context *context = &ingest->context;
    int status = ingest->parser.offset != offset_before ? row_batch_store(&context->batch) : 0;
    int rejecting = refusals_store(&context->refusals);
    return status ? status : rejecting;
}

static void end_head(struct ingest *ingest)
{
    struct slice head = {ingest->head, ingest->head_size};
    transcoder_start(&ingest->transcoder, head, ingest->context.info.encoding);
    transcoder_put(&ingest->transcoder, head, &ingest->text);
}

static struct slice take_head(struct ingest *ingest, struct slice bytes)
{
    for (; !ingest->transcoder.width && bytes.length; bytes = slice_from(bytes, 1)) {
        ingest->head[ingest->head_size++] = bytes.text[0];
        if (encoding_is_evident((struct slice){ingest->head, ingest->head_size}))
            end_head(ingest);
    }
    return bytes;
}

/* Whether the text from `first` on can end a record. Spares a long line a search for each byte. */
static bool may_end_record(const struct ingest *ingest, size_t first)
{
    const struct buffer *text = &ingest->text;
    if (ingest->parser.is_skipping || text->failed || text->size - ingest->start > INPUT_MAX_LINE)
        return true;
    return text->size > first &&
           input_may_end_record((struct slice){text->data + first, text->size - first});
}

static int read_bytes(struct ingest *ingest, struct slice bytes)
{
    struct row_batch *batch = &ingest->context.batch;
    int status = 0;
    while (!status && bytes.length && !ingest->parser.is_binary) {
        struct slice piece =
            slice_before(bytes, bytes.length < PIECE_BYTES ? bytes.length : PIECE_BYTES);
        size_t first = ingest->text.size;
        bytes = slice_from(bytes, piece.length);
        if ((piece = take_head(ingest, piece)).length)
            transcoder_put(&ingest->transcoder, piece, &ingest->text);
        if (may_end_record(ingest, first))
            status = read_text(ingest, PATIENCE_FULL);
        if (!status && bytes.length && block_bytes(&batch->rows) > BATCH_MAX_BYTES)
            status = row_batch_store(batch);
    }
    return status;
}

/* In a strict series, fails if there are bad lines that no call has reported. */
static int fail_for_bad_lines(struct ingest *ingest, uint64_t trial_count)
{
    const struct refusals *refusals = &ingest->context.refusals;
    uint64_t count = refusals->count - ingest->reported + trial_count;
    ingest->reported = refusals->count;
    if (!count || !ingest->context.info.settings.strict)
        return 0;
    if (ingest->parser.is_binary || (count == 1 && refusals->count + trial_count == 1))
        return fail(EINVAL, "line %" PRIu64 ": %s", refusals->line, refusals->words);
    return fail(EINVAL, "%" PRIu64 " bad line%s, the last at line %" PRIu64 ": %s", count,
                count > 1 ? "s" : "", refusals->line, refusals->words);
}

static bool is_one_line(struct slice bytes)
{
    const char *end = memchr(bytes.text, '\n', bytes.length);
    return end && end == bytes.text + bytes.length - 1 &&
           !memchr(bytes.text, '\r', bytes.length > 2 ? bytes.length - 2 : 0);
}

/* A first line that is neither a row nor a header may be a title. If it comes alone, it is more
 * likely a bad `echo`, whose only chance of an error is now: unless the series is new, or the line
 * starts as files do. */
static bool is_bad_echo(const struct ingest *ingest, struct slice bytes)
{
    bool is_new = !series_info_schema(&ingest->context.info)->count;
    bool starts_file =
        bytes.text[0] == '"' || bytes.text[0] == '\xef' || slice_starts_with(bytes, "sep=");
    return ingest->context.info.settings.strict &&
           parser_waits_in_vain(&ingest->parser, &ingest->context) &&
           (is_new ? is_digit(bytes.text[0]) : !starts_file);
}

static int refresh(struct ingest *ingest)
{
    struct series_info *info = &ingest->context.info;
    uint64_t version = info->config ? info->config->version : 0;
    int status = series_info_refresh(info);
    if (status || info->config->version != version || info->expired_until != INT64_MIN ||
        !span_is_empty(info->history.times))
        ingest->parser.shape.kind = SHAPE_NONE;
    return status;
}

/* Drops all that waits after a failure of the store. The writer may try the same bytes again, but
 * only if they were whole lines. */
static int give_up(struct ingest *ingest, int status, bool had_whole_lines)
{
    block_clear(&ingest->context.batch.rows);
    buffer_clear(&ingest->context.refusals.bytes);
    buffer_clear(&ingest->text);
    ingest->context.refusals.line_ends = ingest->start = 0;
    ingest->parser.shape.kind = SHAPE_NONE;
    ingest->failure = had_whole_lines ? 0 : status;
    return status;
}

/* Whether dropping all that waits would leave the parser as it is between two rows. */
static bool is_between_rows(const struct ingest *ingest)
{
    const struct parser *parser = &ingest->parser;
    return ingest->text.size == ingest->start && ingest->transcoder.width == 1 &&
           !parser->is_skipping;
}

static int write_bytes(struct ingest *ingest, const char *bytes, size_t size)
{
    if (ingest->failure || !size)
        return ingest->failure;
    struct slice given = {bytes, size};
    bool is_lone_line = !ingest->has_written && is_one_line(given);
    bool was_between_rows = is_between_rows(ingest) || !ingest->has_written;
    uint64_t offset = ingest->parser.offset;
    int status = refresh(ingest);
    if (status)
        return status;
    ingest->has_written = true;
    ingest->is_flushed = false;
    ingest->context.refusals.noted_until = 0;
    status = read_bytes(ingest, given);
    if (!status && is_lone_line && is_bad_echo(ingest, given))
        status = read_text(ingest, PATIENCE_LINES);
    if (status)
        return give_up(ingest, status, false);
    was_between_rows &= is_between_rows(ingest);
    if ((status = store(ingest, offset)))
        return give_up(ingest, status, was_between_rows);
    if (ingest->parser.is_binary)
        ingest->reported = 0;
    if (!is_lone_line && !ingest->parser.is_binary)
        return 0;
    /* `close` fails as well. */
    status = fail_for_bad_lines(ingest, 0);
    ingest->reported = 0;
    return status;
}

int ingest_write(struct ingest *ingest, const char *bytes, size_t size)
{
    int64_t began = load_write_begin();
    int status = write_bytes(ingest, bytes, size);
    load_write_end(began);
    return status;
}

/* Reads the text that waits as if the input ended here, on a copy of the parser, and holds its
 * rows. */
static int hold_the_rest(struct ingest *ingest)
{
    struct parse_context *context = &ingest->context;
    struct parser trial;
    struct buffer text = {0};
    if (ingest->transcoder.width)
        buffer_put(&text, waiting_text(ingest).text, waiting_text(ingest).length);
    else
        buffer_put(&text, ingest->head, ingest->head_size);
    if (!text.size || !is_line_end(text.data[text.size - 1]))
        buffer_put_u8(&text, '\n');
    /* Before held rows join the series, which might pass for its own. */
    enum time_scale scale;
    int status = parser_copy(&trial, &ingest->parser);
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
    }
    parser_release(&trial);
    buffer_release(&text);
    return status ? status : row_batch_hold(&context->batch);
}

static int settle(struct ingest *ingest, enum patience patience)
{
    uint64_t offset = ingest->parser.offset;
    int status = read_text(ingest, patience);
    return status ? status : store(ingest, offset);
}

int ingest_flush(struct ingest *ingest)
{
    if (ingest->failure || !ingest->has_written || ingest->is_flushed)
        return ingest->failure;
    struct refusals *refusals = &ingest->context.refusals;
    refusals->trial_count = 0;
    int status = settle(ingest, PATIENCE_LINES);
    if (!status && (waiting_text(ingest).length || !ingest->transcoder.width))
        status = hold_the_rest(ingest);
    refusals_sum_up(refusals);
    if (status)
        return give_up(ingest, status, false);
    ingest->is_flushed = true;
    return fail_for_bad_lines(ingest, refusals->trial_count);
}

static int finish(struct ingest *ingest)
{
    if (ingest->failure || !ingest->has_written)
        return ingest->failure;
    if (!ingest->transcoder.width)
        end_head(ingest);
    transcoder_finish(&ingest->transcoder, &ingest->text);
    struct slice rest = waiting_text(ingest);
    if (rest.length && !is_line_end(rest.text[rest.length - 1]))
        buffer_put_u8(&ingest->text, '\n');
    int status = settle(ingest, PATIENCE_NONE);
    refusals_sum_up(&ingest->context.refusals);
    return status ? status : fail_for_bad_lines(ingest, 0);
}

int ingest_close(struct ingest *ingest, struct ingest_totals *totals)
{
    int status = finish(ingest);
    if (totals)
        *totals = (struct ingest_totals){ingest->context.batch.stored,
                                         ingest->context.refusals.count, ingest->parser.is_binary};
    parser_release(&ingest->parser);
    parse_context_release(&ingest->context);
    buffer_release(&ingest->text);
    free(ingest);
    return status;
}
