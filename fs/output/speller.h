/* Printing one column's cells in a run of rows, each after its label. Readings lie close together
 * and keys recur, so most cells are copied from spellings that are worked out once. */
#pragma once

#include "fs/output/cells.h"
#include "store/base/slice.h"

struct spelling {
    char text[31];
    uint8_t length;
};

struct speller {
    const union cell *cells;
    const uint8_t *states;
    struct spelling *by_value; /* if set, has every value of the run, from `least` up */
    int64_t least;

    const struct format *format;
    const struct column *column;
    const char *label;
    size_t label_size;
    struct recent_text *texts;
    uint32_t text_slots;
};

/* For rows [first, first + count). `budget` bounds its table, in spellings. Borrows the rest.
 * Release the speller whatever this returns. */
int speller_init(struct speller *speller, const struct format *format, const struct column *column,
                 size_t first, size_t count, struct slice label, size_t budget);
void speller_release(struct speller *speller);

/* As speller_print, for a text. */
char *speller_print_text(const struct speller *speller, size_t row, char *next, size_t room,
                         struct buffer *out);

static inline char *speller_print_label(const struct speller *speller, char *next)
{
    if (speller->label_size > 1)
        return mempcpy(next, speller->label, speller->label_size);
    *next = *speller->label;
    return next + 1;
}

/* Prints a cell that is not missing at `next`, which is past the end of `out`, with room for the
 * label and NUMBER_TEXT_MAX bytes. A text that needs more leaves `room` bytes after itself. Returns
 * the end, or NULL. */
static inline char *speller_print(const struct speller *speller, size_t row, char *next,
                                  size_t room, struct buffer *out)
{
    if (__builtin_expect(speller->by_value != NULL, 1)) {
        const struct spelling *known =
            &speller->by_value[speller->cells[row].scaled - speller->least];
        size_t length = known->length;
        memcpy(next, known, sizeof *known);
        return next + length;
    }
    if (speller->texts)
        return speller_print_text(speller, row, next, room, out);
    return cell_print_number(speller->format, speller_print_label(speller, next), speller->column,
                             row);
}
