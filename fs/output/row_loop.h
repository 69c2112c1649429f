/* The loop that prints rows. Each format inlines it, so that its punctuation becomes constants. */
#pragma once

#include "fs/output/speller.h"
#include "fs/text/time_print.h"
#include "index/vector.h"

/* Rows [first, end) of a block, ready to be printed. */
struct row_run {
    const struct time_printer *time_printer;
    const int64_t *times;
    const struct speller *spellers; /* one for each field */
    size_t field_count;
    size_t first, end;
    size_t line_room; /* enough to print a line, but for its texts */
    bool opens;       /* no row comes before these in the result */
};

ALWAYS_INLINE char *put_constant(char *out, const char *text)
{
    return mempcpy(out, text, strlen(text));
}

/* `time_label` is the label that the format gives a first column named "time". */
ALWAYS_INLINE void print_row_run(const struct format_operations *operations, const char *time_label,
                                 const struct row_run *given, struct buffer *out)
{
    /* Copies, which the compiler knows that no printed byte can change. */
    const struct row_run run = *given;
    struct time_printer times = *run.time_printer;
    const struct speller *spellers_end = run.spellers + run.field_count;
    const size_t room = run.line_room;
    bool opens = run.opens;
    for (size_t row = run.first; row < run.end; row++, opens = false) {
        char *next =
            out->capacity - out->size >= room ? out->data + out->size : buffer_reserve(out, room);
        if (!next)
            return;
        next = opens ? put_constant(next, operations->first_line_start)
                     : put_constant(next, operations->line_start);
        next = put_constant(put_constant(next, time_label), operations->time_quote);
        next += time_print(&times, next, run.times[row]);
        next = put_constant(next, operations->time_quote);
        for (const struct speller *speller = run.spellers; speller != spellers_end; speller++) {
            if (speller->states[row] == CELL_MISSING)
                next = put_constant(speller_print_label(speller, next), operations->missing);
            else if (!(next = speller_print(speller, row, next, room, out)))
                return;
        }
        out->size = (size_t)(put_constant(next, operations->line_end) - out->data);
    }
}
