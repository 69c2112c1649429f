/* Numbers as locales write them: with a decimal point or comma, and with groups of thousands. */
#pragma once

#include "fs/text/numeral.h"
#include "store/base/slice.h"

/* Bits, so that a set of marks fits one unsigned. */
enum decimal_mark { MARK_POINT = 1, MARK_COMMA = 2, MARK_EITHER = MARK_POINT | MARK_COMMA };

struct written_number {
    /* The decimal marks it can be read with. 0 if it is the same with any, as 12 is. MARK_EITHER if
     * it is not, as with 1,234. */
    unsigned marks;
    struct numeral value;       /* with MARK_EITHER, as read with a point */
    struct numeral comma_value; /* only with MARK_EITHER */
};

bool written_number_parse(struct slice text, struct written_number *out);

static inline bool is_written_number(struct slice text)
{
    struct written_number ignored;
    return written_number_parse(text, &ignored);
}

/* A number with a unit or a sign around it, as in "12 kg", "5%", "$3" or "(4)". */
struct quantity {
    struct slice digits, unit;
};

bool quantity_parse(struct slice text, struct quantity *out);

/* Whether input might take the text for a number or a quantity. Output quotes such text. */
bool looks_numeric(struct slice text);

/* A whole number of up to 18 digits with no sign, or -1. */
int64_t whole_number(struct slice text);
