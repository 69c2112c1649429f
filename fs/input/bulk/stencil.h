/* Reading many lines by the pattern of the first. A stencil is that line with its values cut out:
 * what is left, the glue, must be the same in each line, byte for byte. Separators show where the
 * slots are, so a strip of lines is read a column at a time, and a long text on several cores.
 *
 * It takes only values that need no decision, changes no column's form, and stops before the first
 * line with anything else. So its rows are those of the general path, however the work is split. */
#pragma once

#include "fs/input/section/parse_context.h"
#include "fs/input/time/time_shape.h"

/* A longer line makes no stencil. */
#define STENCIL_MAX_LINE ((size_t)8 << 10)

struct stencil {
    const struct section *section;
    struct parse_context *context;
    const struct time_shape *shape;
    char separators[2]; /* one of them must lie between any two values */
    const char *line;

    /* The rest starts as zeros. */
    size_t slot_count, marks_per_line, line_length;
    const char *glue; /* where the text after the last slot starts */
};

/* Cut the line's values out from left to right, and then end it at `next`, the next line's start.
 * Each is false if the line makes no stencil. */
bool stencil_cut_time(struct stencil *stencil, struct slice cells);
bool stencil_cut_value(struct stencil *stencil, size_t column, struct token token);
bool stencil_end(struct stencil *stencil, const char *next);

/* Adds at most `room` rows to the batch, from the stencil's own line on. Returns where it stopped.
 */
const char *stencil_read(const struct stencil *stencil, const char *end, size_t room);
