#include "fs/input/series/refusals.h"

#include <inttypes.h>
#include <stdio.h>

#define NOTES_A_PERIOD 20
#define PERIOD (10 * NANOS_PER_SECOND)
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
    if (line <= refusals->noted_until)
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

int refusals_keep(struct refusals *refusals, struct slice bytes, uint64_t lines)
{
    if (refusals->is_trial)
        return 0;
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
    if (!status && bytes->size)
        status = series_reject(refusals->series, bytes->data, bytes->size, refusals->line_ends);
    buffer_clear(bytes);
    refusals->line_ends = 0;
    return status;
}

void refusals_release(struct refusals *refusals)
{
    buffer_release(&refusals->bytes);
}
