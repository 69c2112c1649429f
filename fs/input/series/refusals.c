#include "fs/input/series/refusals.h"

#include <inttypes.h>
#include <stdio.h>

#include "fs/input/cells/words.h"
#include "store/base/checksum.h"

#define NOTES_A_PERIOD 20
#define PERIOD (10 * NANOS_PER_SECOND)
#define READ_BYTES ((size_t)1 << 20)
#define STORE_BYTES (256 << 10)

void refusals_sum_up(struct refusals *refusals)
{
    if (refusals->unnoted)
        series_note(refusals->series,
                    "%s: %" PRIu64 " more bad line%s, the last at line %" PRIu64 ": %s",
                    refusals->source, refusals->unnoted, refusals->unnoted > 1 ? "s" : "",
                    refusals->line, refusals->words);
    refusals->unnoted = 0;
}

void refusals_note(struct refusals *refusals, uint64_t line, const char *words, int64_t now)
{
    *(refusals->is_trial ? &refusals->trial_count : &refusals->count) += 1;
    if (refusals->is_muted)
        snprintf(refusals->words, sizeof refusals->words, "%s", words);
    if (refusals->is_muted || line <= refusals->noted_until)
        return;
    if (!refusals->notes || now < refusals->period_start || now - refusals->period_start > PERIOD) {
        refusals->notes = 0;
        refusals->period_start = now;
    }
    bool repeats = refusals->notes && line == refusals->line + 1 && !strcmp(words, refusals->words);
    if (repeats || refusals->notes == NOTES_A_PERIOD) {
        refusals->unnoted++;
    } else {
        refusals_sum_up(refusals);
        series_note(refusals->series, "%s: line %" PRIu64 ": %s", refusals->source, line, words);
        refusals->notes++;
    }
    snprintf(refusals->words, sizeof refusals->words, "%s", words);
    refusals->line = line;
}

static uint64_t hash_of_first_line(struct slice text)
{
    struct slice line, rest;
    slice_cut(text, '\n', &line, &rest);
    line.length -= line.length && line.text[line.length - 1] == '\r';
    return hash64(line.text, line.length, 0);
}

static int learn_lines(struct refusals *refusals, struct buffer *text)
{
    struct slice rest = slice_over(text), line, after;
    int status = 0;
    for (; !status && slice_cut(rest, '\n', &line, &after); rest = after)
        status = hash_bag_put(&refusals->known, &(uint64_t){hash_of_first_line(line)}, 1);
    memmove(text->data, rest.text, text->size = rest.length);
    return status;
}

static int learn_rejected(struct refusals *refusals)
{
    struct series_counts counts;
    struct buffer text = {0};
    refusals->knows_rejected = true;
    int status = series_counts(refusals->series, &counts);
    for (uint64_t offset = 0; !status && offset < counts.rejected_bytes; offset += READ_BYTES) {
        uint64_t left = counts.rejected_bytes - offset;
        size_t size = left < READ_BYTES ? left : READ_BYTES;
        char *room = buffer_reserve(&text, size);
        if (!(status =
                  room ? series_read_rejected(refusals->series, offset, room, size) : -ENOMEM)) {
            text.size += size;
            status = learn_lines(refusals, &text);
        }
    }
    buffer_release(&text);
    /* If they were emptied or damaged meanwhile, a line may be kept twice. */
    return status == -ESTALE || status == -EIO ? 0 : status;
}

/* Gives 1 for a bad line that `rejected` has already, and for the line end that follows one. */
static int is_repeat(struct refusals *refusals, struct slice bytes, uint64_t lines)
{
    int status = refusals->knows_rejected ? 0 : learn_rejected(refusals);
    if (status)
        return status;
    if (lines)
        refusals->follows_repeat = hash_bag_take(&refusals->known, hash_of_first_line(bytes));
    else if (!slice_is(bytes, "\n"))
        refusals->follows_repeat = false;
    return refusals->follows_repeat;
}

int refusals_keep(struct refusals *refusals, struct slice bytes, uint64_t lines)
{
    if (refusals->is_trial)
        return 0;
    int found = refusals->may_repeat ? is_repeat(refusals, bytes, lines) : 0;
    if (found)
        return found < 0 ? found : 0;
    /* Stores only whole lines, so that another writer's cannot land in the middle of one. */
    const struct buffer *kept = &refusals->bytes;
    bool is_due = kept->size >= STORE_BYTES && kept->data[kept->size - 1] == '\n';
    int status = is_due ? refusals_store(refusals) : 0;
    buffer_put(&refusals->bytes, bytes.text, bytes.length);
    refusals->line_ends += lines;
    return status ? status : buffer_status(kept);
}

int refusals_store(struct refusals *refusals)
{
    struct buffer *bytes = &refusals->bytes;
    int status = buffer_status(bytes);
    /* A header whose bad lines were all repeats waits for one that is not. */
    if (!status && refusals->follows_repeat && !refusals->line_ends)
        return 0;
    if (!status && bytes->size)
        status = series_reject(refusals->series, bytes->data, bytes->size, refusals->line_ends);
    buffer_clear(bytes);
    refusals->line_ends = 0;
    return status;
}

void refusals_release(struct refusals *refusals)
{
    buffer_release(&refusals->bytes);
    hash_bag_release(&refusals->known);
}
