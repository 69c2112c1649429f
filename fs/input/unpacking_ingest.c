#include "fs/input/unpacking_ingest.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fs/input/cells/words.h"
#include "fs/input/unpack/unpack.h"
#include "store/base/failure.h"
#include "store/base/temporary_file.h"

enum input_state {
    INPUT_UNDECIDED, /* at the start, and after each whole packed file */
    INPUT_PLAIN,
    INPUT_PACKED,
};

struct unpacking_ingest {
    struct unpack_sink sink; /* first, so that its functions can cast it to this struct */
    struct series *series;
    enum input_state state;
    struct ingest *own, *member; /* `member` is the one in hand, which may be `own` */
    struct buffer head;          /* the first bytes, while they are undecided */
    int failure;                 /* that lost bytes; every later call gives it */

    int file; /* of the packed bytes */
    uint64_t size;
    bool has_begun;            /* its members have begun to come */
    char refusal[FAILURE_MAX]; /* why it could not be unpacked at its present size, or "" */
    bool is_refusal_noted;
    bool owes_sync; /* fsync came before it was whole */

    struct ingest_totals totals;  /* of the members that have ended */
    char bad_member[FAILURE_MAX]; /* what a member failed with, until a call has failed for it */
    char source[];
};

/* Bad lines are no reason to stop. */
static int keep_bad_lines(struct unpacking_ingest *input, int status)
{
    if (status != -EINVAL)
        return status;
    snprintf(input->bad_member, sizeof input->bad_member, "%s", failure_text(status));
    return 0;
}

static int begin_member(struct unpack_sink *sink, const char *name)
{
    struct unpacking_ingest *input = (struct unpacking_ingest *)sink;
    input->has_begun = true;
    input->member = input->own;
    if (!*name)
        return 0;
    char *source;
    if (asprintf(&source, "%s/%s", input->source, name) < 0)
        return -ENOMEM;
    int status = ingest_open_member(input->own, source, &input->member);
    free(source);
    return status;
}

static int write_member(struct unpack_sink *sink, const char *bytes, size_t size)
{
    struct unpacking_ingest *input = (struct unpacking_ingest *)sink;
    return keep_bad_lines(input, ingest_write(input->member, bytes, size));
}

static int close_into_totals(struct unpacking_ingest *input, struct ingest *ingest)
{
    struct ingest_totals totals, *sum = &input->totals;
    int status = ingest_close(ingest, &totals);
    if (totals.rows || totals.bad_lines)
        sum->is_binary = totals.is_binary && (sum->is_binary || (!sum->rows && !sum->bad_lines));
    sum->rows += totals.rows;
    sum->skipped += totals.skipped;
    sum->has_cut_line |= totals.has_cut_line;
    sum->bad_lines += totals.bad_lines;
    return keep_bad_lines(input, status);
}

/* A lone file's ingest stays open, since another part may go on with its last line. */
static int end_member(struct unpack_sink *sink, bool is_whole)
{
    (void)is_whole;
    struct unpacking_ingest *input = (struct unpacking_ingest *)sink;
    return input->member == input->own ? 0 : close_into_totals(input, input->member);
}

static void pass_over(struct unpack_sink *sink, const char *name, const char *reason)
{
    struct unpacking_ingest *input = (struct unpacking_ingest *)sink;
    series_note(input->series, "%s/%s: note: passed over, since %s", input->source, name, reason);
}

int unpacking_ingest_open(struct series *series, const char *source, enum ingest_kind kind,
                          struct unpacking_ingest **out)
{
    size_t source_size = strlen(source) + 1;
    struct unpacking_ingest *input = calloc(1, sizeof *input + source_size);
    if (!input)
        return -ENOMEM;
    input->sink = (struct unpack_sink){begin_member, write_member, end_member, pass_over, 0};
    input->series = series;
    memcpy(input->source, source, source_size);
    int status = ingest_open_as(series, source, kind, &input->own);
    if (status)
        free(input);
    else
        *out = input;
    return status;
}

void unpacking_ingest_limit(struct unpacking_ingest *input, uint64_t most_bytes)
{
    input->sink.most_bytes = most_bytes;
}

static int pass_on(struct unpacking_ingest *input, const char *bytes, size_t size)
{
    if (input->state == INPUT_PLAIN)
        return ingest_write(input->own, bytes, size);
    input->failure = temporary_file_write(input->file, input->size, bytes, size);
    input->size += size;
    *input->refusal = '\0';
    return input->failure;
}

/* Passes on the first `held` bytes of the head, which earlier writes gave. */
static int decide(struct unpacking_ingest *input, enum input_state state, size_t held)
{
    if (state == INPUT_PACKED && (input->failure = temporary_file_open(&input->file)))
        return input->failure;
    input->state = state;
    input->size = input->head.size = 0;
    return held ? pass_on(input, input->head.data, held) : 0;
}

int unpacking_ingest_write(struct unpacking_ingest *input, const char *bytes, size_t size)
{
    if (input->failure || !size)
        return input->failure;
    if (input->state != INPUT_UNDECIDED)
        return pass_on(input, bytes, size);
    size_t held = input->head.size;
    enum unpack_verdict verdict =
        held ? UNPACK_UNDECIDED : unpack_recognise((struct slice){bytes, size});
    if (verdict == UNPACK_UNDECIDED) {
        buffer_put(&input->head, bytes, size < UNPACK_HEAD_BYTES ? size : UNPACK_HEAD_BYTES);
        if ((input->failure = buffer_status(&input->head)) ||
            (verdict = unpack_recognise(slice_over(&input->head))) == UNPACK_UNDECIDED)
            return input->failure;
    }
    int status = decide(input, verdict == UNPACK_PACKED ? INPUT_PACKED : INPUT_PLAIN, held);
    return status ? status : pass_on(input, bytes, size);
}

bool unpacking_ingest_waits(const struct unpacking_ingest *input)
{
    return input->state == INPUT_PACKED;
}

/* Stores the rows of the packed bytes, or else leaves the refusal. */
static int unpack(struct unpacking_ingest *input)
{
    if (input->failure || input->state != INPUT_PACKED || *input->refusal)
        return input->failure;
    input->has_begun = false;
    int status = unpack_file(input->file, &input->sink);
    if (status == -EINVAL && !input->has_begun) {
        snprintf(input->refusal, sizeof input->refusal, "%s", failure_text(status));
        return 0;
    }
    if (!status && input->is_refusal_noted)
        series_note(input->series, "%s: the rest of it came, and it was read", input->source);
    close(input->file);
    input->state = INPUT_UNDECIDED;
    input->is_refusal_noted = false;
    return input->failure = status;
}

int unpacking_ingest_sync(struct unpacking_ingest *input)
{
    /* O_SYNC syncs every write, and to try each time would take quadratic time. */
    if (input->owes_sync)
        return input->failure;
    int status = unpack(input);
    if (status || (input->owes_sync = input->state == INPUT_PACKED))
        return status;
    return keep_bad_lines(input, ingest_flush(input->own));
}

/* What flush and close do first. */
static int settle(struct unpacking_ingest *input)
{
    if (!input->failure && input->state == INPUT_UNDECIDED && input->head.size)
        return keep_bad_lines(input, decide(input, INPUT_PLAIN, input->head.size));
    return unpack(input);
}

/* What they do last. `status` is that of the steps between. */
static int report(struct unpacking_ingest *input, int status)
{
    if (!status && input->owes_sync && input->state != INPUT_PACKED) {
        input->owes_sync = false;
        status = series_sync(input->series);
    }
    if (!status && *input->refusal) {
        if (!input->is_refusal_noted)
            series_note(input->series, "%s: nothing was stored: %s", input->source, input->refusal);
        input->is_refusal_noted = true;
        return fail(EINVAL, "%s", input->refusal);
    }
    if (!status && *input->bad_member)
        status = fail(EINVAL, "%s", input->bad_member);
    *input->bad_member = '\0';
    return status;
}

int unpacking_ingest_flush(struct unpacking_ingest *input)
{
    int status = settle(input);
    return report(input, status ? status : keep_bad_lines(input, ingest_flush(input->own)));
}

void unpacking_ingest_break_off(struct unpacking_ingest *input)
{
    ingest_break_off(input->own);
}

int unpacking_ingest_close(struct unpacking_ingest *input, struct ingest_totals *totals)
{
    int status = settle(input), closing = close_into_totals(input, input->own);
    status = report(input, status ? status : closing);
    if (*input->refusal) {
        input->totals.is_binary = !input->totals.rows && !input->totals.bad_lines;
        input->totals.bad_lines++;
    }
    if (totals)
        *totals = input->totals;
    if (input->state == INPUT_PACKED)
        close(input->file);
    buffer_release(&input->head);
    free(input);
    return status;
}
