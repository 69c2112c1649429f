/* Dividing a text into strips, and those among the cores. */
#include "fs/input/bulk/marks.h"
#include "fs/input/bulk/stencil_private.h"
#include "store/base/workers.h"

/* What is read past a line that does not fit is wasted, so strips start short, and other cores
 * help only once a whole one has fitted. */
enum { FIRST_STRIP_LINES = 8, STRIP_LINES = 64, STRIP_BYTES = 16 << 10 };
/* Less text is read before a sleeping worker has woken. */
enum { SHARED_BYTES = 192 << 10, MOST_SHARES = 64 };

struct share {
    struct task task; /* first, so that its function can cast it to this struct */
    const struct stencil *stencil;
    struct stencil_stretch strip;
    size_t length; /* of its text before it was read */
};

struct progress {
    const struct stencil *stencil;
    struct stencil_stretch rest; /* its rows are the room that is left */
};

void stretch_shorten(struct stencil_stretch *stretch, size_t rows)
{
    const char *next = stretch->text.text, *end = next + stretch->text.length;
    for (size_t line = 0; line < rows; line++)
        next = (const char *)memchr(next, '\n', (size_t)(end - next)) + 1;
    stretch->text.length = (size_t)(next - stretch->text.text);
    stretch->rows = rows;
}

/* The whole lines among the first bytes. */
static struct stencil_stretch first_strip(struct stencil_stretch rest, size_t bytes)
{
    const char *text = rest.text.text;
    const char *last = memrchr(text, '\n', bytes < rest.text.length ? bytes : rest.text.length);
    rest.text.length = last ? (size_t)(last + 1 - text) : 0;
    return rest;
}

static void pass_strip(struct stencil_stretch *rest, const struct stencil_stretch *strip)
{
    rest->text = slice_from(rest->text, strip->text.length);
    rest->first_row += strip->rows;
    rest->rows -= strip->rows;
}

/* Takes a strip that has been read. False unless all its `length` bytes fitted. */
static bool accept_strip(struct progress *progress, struct stencil_stretch *strip, size_t length)
{
    texts_store(progress->stencil, strip);
    pass_strip(&progress->rest, strip);
    return strip->text.length == length && progress->rest.rows;
}

static bool read_alone(struct progress *progress, size_t bytes)
{
    struct stencil_stretch strip = first_strip(progress->rest, bytes);
    size_t length = strip.text.length;
    if (length)
        strip_read(progress->stencil, &strip);
    return length && accept_strip(progress, &strip, length);
}

static void read_share(struct task *task)
{
    struct share *share = (struct share *)task;
    strip_read(share->stencil, &share->strip);
}

/* Each line is a row, or else the later strips are not used. So counting the lines tells each strip
 * its rows before any is read. */
static size_t plan_shares(const struct progress *progress, size_t bytes, struct share *shares)
{
    size_t count = 0;
    for (struct stencil_stretch rest = progress->rest; count < MOST_SHARES && rest.rows;) {
        struct stencil_stretch strip = first_strip(rest, bytes);
        size_t lines = (*mark_finders())->count_newlines(strip.text);
        if (!lines)
            break;
        strip.rows = lines < rest.rows ? lines : rest.rows;
        shares[count++] =
            (struct share){{.run = read_share}, progress->stencil, strip, strip.text.length};
        pass_strip(&rest, &strip);
    }
    return count;
}

/* Workers start from the last strip, and this thread from the first, until they meet. */
static bool read_together(struct progress *progress, size_t bytes)
{
    struct share shares[MOST_SHARES];
    size_t count = plan_shares(progress, bytes, shares), next = 0;
    for (size_t i = count; i > 0; i--)
        task_start(&shares[i - 1].task);
    bool goes_on = count > 0;
    for (; goes_on && next < count; next++) {
        task_finish(&shares[next].task);
        goes_on = accept_strip(progress, &shares[next].strip, shares[next].length);
    }
    for (; next < count; next++)
        task_abandon(&shares[next].task);
    return goes_on;
}

static bool is_worth_sharing(const struct progress *progress)
{
    return progress->rest.text.length >= SHARED_BYTES &&
           progress->rest.rows * progress->stencil->line_length >= SHARED_BYTES / 2 &&
           worker_count() > 1;
}

static void read_strips(struct progress *progress)
{
    size_t line = progress->stencil->line_length;
    size_t full = line * STRIP_LINES < STRIP_BYTES ? STRIP_BYTES : line * STRIP_LINES;
    if (full > STRIP_MAX_BYTES)
        full = STRIP_MAX_BYTES;
    for (size_t bytes = line * FIRST_STRIP_LINES; bytes < full; bytes *= 4)
        if (!read_alone(progress, bytes))
            return;
    while (is_worth_sharing(progress) ? read_together(progress, full) : read_alone(progress, full))
        continue;
}

const char *stencil_read(const struct stencil *stencil, const char *end, size_t room)
{
    struct block *block = &stencil->context->batch.rows;
    struct progress progress = {
        stencil, {{stencil->line, (size_t)(end - stencil->line)}, block->rows, room}};
    if (!texts_begin(stencil))
        read_strips(&progress);
    for (size_t i = 0; i < stencil->slot_count; i++) {
        const struct stencil_slot *slot = &stencil_slots(stencil)[i];
        if (slot->is_irregular)
            slot->column->irregular = true;
    }
    while (!stencil->section->plan.count && block->rows < progress.rest.first_row)
        block->times[block->rows++] = stencil->context->info.now;
    block->rows = progress.rest.first_row;
    return progress.rest.text.text;
}
