/* Opening an ingest, and feeding it. */
#include <inttypes.h>
#include <stdlib.h>

#include "fs/input/ingest_private.h"
#include "fs/input/repeat/upload_name.h"
#include "fs/text/digits.h"
#include "store/base/load.h"

/* A large write is taken in pieces that stay in the cache, yet have work for several cores. */
#define PIECE_BYTES ((size_t)512 << 10)
#define BATCH_MAX_BYTES ((size_t)8 << 20)

int ingest_open_as(struct series *series, const char *source, enum ingest_kind kind,
                   struct ingest **out)
{
    size_t source_size = strlen(source) + 1;
    struct ingest *ingest = calloc(1, sizeof *ingest + source_size);
    if (!ingest)
        return -ENOMEM;
    memcpy(ingest->source, source, source_size);
    reading_init(&ingest->reading, series, ingest->source);
    ingest->reading.context.batch.send = delivery_send;
    ingest->reading.context.batch.sender = ingest;
    repeats_init(&ingest->repeats, series);
    ingest->kind = kind;
    ingest->members_read = SPAN_EMPTY;
    ingest->reading.context.is_finished_file = kind == INGEST_FILE || kind == INGEST_UPLOAD;
    ingest->closing =
        (struct closing){series, .id = ingest_is_upload(ingest) ? upload_id(source) : APPENDS_ID};
    *out = ingest;
    return 0;
}

int ingest_open(struct series *series, const char *source, struct ingest **out)
{
    return ingest_open_as(series, source, INGEST_APPEND, out);
}

int ingest_open_member(struct ingest *container, const char *source, struct ingest **out)
{
    int status = ingest_open_as(ingest_series(container), source,
                                ingest_is_upload(container) ? INGEST_UPLOAD : INGEST_FILE, out);
    if (!status) {
        (*out)->closing.id = container->closing.id;
        (*out)->container = container;
    }
    return status;
}

int ingest_open_following(struct series *series, const char *source, struct following *following,
                          struct ingest **out)
{
    struct ingest *ingest;
    int status = ingest_open_as(series, source, INGEST_FOLLOWED, &ingest);
    if (status)
        return status;
    ingest->following = following;
    ingest->closing.id = following->id;
    ingest->reading.transcoder.width = 1;
    ingest->has_written = true;
    if ((status = reading_refresh(&ingest->reading)) || (status = resume_start(ingest)))
        ingest_free(ingest);
    else
        *out = ingest;
    return status;
}

void ingest_free(struct ingest *ingest)
{
    closing_end(&ingest->closing);
    reading_release(&ingest->reading);
    repeats_release(&ingest->repeats);
    buffer_release(&ingest->earlier.bytes);
    buffer_release(&ingest->place);
    buffer_release(&ingest->preface);
    buffer_release(&ingest->logged_preface);
    buffer_release(&ingest->cut);
    free(ingest);
}

int ingest_rename(struct series *series, const char *from, const char *to)
{
    return upload_rename(series, from, to);
}

static int read_bytes(struct ingest *ingest, struct slice bytes)
{
    struct reading *reading = &ingest->reading;
    struct row_batch *batch = &reading->context.batch;
    int status = ingest->muted_bytes ? resume_take_muted(ingest, &bytes) : 0;
    while (!status && bytes.length && !reading->parser.is_binary) {
        struct slice piece =
            take_bytes(&bytes, bytes.length < PIECE_BYTES ? bytes.length : PIECE_BYTES);
        if (reading_put(reading, piece) && !(status = resume_watch(ingest, false)) &&
            !ingest->awaits_first_line)
            status = reading_read(reading, PATIENCE_FULL);
        if (!status && bytes.length && block_bytes(&batch->rows) > BATCH_MAX_BYTES)
            status = row_batch_store(batch);
    }
    return status;
}

int ingest_fail_for_bad_lines(struct ingest *ingest, uint64_t trial_count)
{
    const struct refusals *refusals = &ingest->reading.context.refusals;
    uint64_t count = refusals->count - ingest->reported + trial_count;
    ingest->reported = refusals->count;
    if (!count || !ingest->reading.context.info.settings.strict)
        return 0;
    if (ingest->reading.parser.is_binary || (count == 1 && refusals->count + trial_count == 1))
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
    bool is_new = !series_info_schema(&ingest->reading.context.info)->count;
    bool starts_file =
        bytes.text[0] == '"' || bytes.text[0] == '\xef' || slice_starts_with(bytes, "sep=");
    return ingest->reading.context.info.settings.strict &&
           parser_waits_in_vain(&ingest->reading.parser, &ingest->reading.context) &&
           (is_new ? is_digit(bytes.text[0]) : !starts_file);
}

int ingest_give_up(struct ingest *ingest, int status, bool had_whole_lines)
{
    struct reading *reading = &ingest->reading;
    block_clear(&reading->context.batch.rows);
    buffer_clear(&reading->context.refusals.bytes);
    reading->context.refusals.line_ends = 0;
    reading_drop_waiting(reading);
    reading->parser.shape.kind = SHAPE_NONE;
    /* Repeats among the lines have been ticked off, and would be new a second time. A followed
     * file's place must not pass them. */
    bool may_retry =
        had_whole_lines && !ingest->following && span_is_empty(ingest->repeats.earlier.times);
    ingest->failure = may_retry ? 0 : status;
    return status;
}

/* Whether dropping all that waits would leave the parser as it is between two rows. */
static bool is_between_rows(const struct reading *reading)
{
    return !reading_waiting(reading).length && reading->transcoder.width == 1 &&
           !reading->parser.is_skipping;
}

/* Many lines at once, to a series that has so far only refused lines, are a file that comes back.
 */
static int notice_returned_file(struct ingest *ingest, struct slice bytes)
{
    enum { LEAST_LINES = 16 };
    struct parse_context *context = &ingest->reading.context;
    if (ingest->kind != INGEST_APPEND || series_info_schema(&context->info)->count)
        return 0;
    size_t lines = 0;
    for (struct slice line; lines < LEAST_LINES && slice_cut(bytes, '\n', &line, &bytes);)
        lines++;
    struct buffer errors = {0};
    int status = lines < LEAST_LINES ? 0 : series_notes(context->info.series, &errors);
    /* A failed query leaves its reason there too. */
    context->is_finished_file |= errors.size && memmem(errors.data, errors.size, ": line ", 7);
    buffer_release(&errors);
    return status;
}

/* A file's later tables, sheets and members are held to the same checks as its first. */
static void notice_new_series(struct ingest *ingest)
{
    struct parse_context *context = &ingest->reading.context;
    struct parse_context *whole = ingest->container ? &ingest->container->reading.context : context;
    whole->was_new |= context->is_finished_file && !series_info_schema(&context->info)->count;
    context->was_new = whole->was_new;
    context->has_doubted = whole->has_doubted && !series_info_schema(&context->info)->count;
    ingest->fields_before = series_info_schema(&context->info)->count;
}

static int write_bytes(struct ingest *ingest, struct slice given)
{
    struct reading *reading = &ingest->reading;
    bool is_lone_line = !ingest->has_written && is_one_line(given);
    bool was_between_rows = is_between_rows(reading) || !ingest->has_written;
    /* A logger may write to inbox/ too, and shows it by a first write of one line. */
    if (is_lone_line && ingest->kind == INGEST_UPLOAD && !ingest->container)
        reading->context.is_finished_file = false;
    closing_end(&ingest->closing);
    int status = reading_refresh(reading);
    if (status || (!ingest->has_written && ((status = notice_returned_file(ingest, given)) ||
                                            (status = resume_start(ingest)))))
        return status;
    if (!ingest->has_written)
        notice_new_series(ingest);
    uint64_t offset = reading->parser.offset;
    ingest->has_written = true;
    ingest->is_flushed = ingest->has_noted_cut = false;
    reading->context.refusals.noted_until = 0;
    status = read_bytes(ingest, given);
    if (!status && is_lone_line && is_bad_echo(ingest, given))
        status = reading_read(reading, PATIENCE_LINES);
    if (status)
        return ingest_give_up(ingest, status, false);
    was_between_rows &= is_between_rows(reading) && !ingest->logged_until;
    if ((status = delivery_store(ingest, offset)))
        return ingest_give_up(ingest, status, was_between_rows);
    if (reading->parser.is_binary)
        ingest->reported = 0;
    if (!is_lone_line && !reading->parser.is_binary)
        return 0;
    /* `close` fails as well. */
    status = ingest_fail_for_bad_lines(ingest, 0);
    ingest->reported = 0;
    return status;
}

int ingest_write(struct ingest *ingest, const char *bytes, size_t size)
{
    if (ingest->failure || !size)
        return ingest->failure;
    int64_t began = load_write_begin();
    int status = write_bytes(ingest, (struct slice){bytes, size});
    load_write_end(began);
    return status;
}
