/* Reading numbers: [+-]digits[.digits][e[+-]digits], ".5", "5.", and inf or infinity in any case.
 * Never NaN (a missing mark), hexadecimal, blanks or digit grouping. Ignores the locale. */
#pragma once

#include "store/rows/block.h"

enum numeral_kind {
    NUMERAL_INTEGER, /* spelled with digits alone, and fits an int64_t: scaled, at scale 0 */
    NUMERAL_DECIMAL, /* scaled / 10^scale, within the limits in store/rows/block.h */
    NUMERAL_REAL,    /* real, correctly rounded; also a negative zero */
};

struct numeral {
    enum numeral_kind kind;
    unsigned scale;
    union {
        int64_t scaled;
        double real;
    };
};

/* Reads the longest number at the start of the text, with `point` as its decimal mark. Returns the
 * bytes used, or 0. Reads nothing past `length`. */
size_t numeral_scan(const char *text, size_t length, char point, struct numeral *out);

/* Both are true only if the whole text is one number. */
bool numeral_parse(const char *text, size_t length, char point, struct numeral *out);
bool number_parse(const char *text, size_t length, number *out);

static inline number numeral_value(const struct numeral *numeral)
{
    if (numeral->kind == NUMERAL_REAL)
        return numeral->real;
    if (numeral->scale == 0)
        return (number)numeral->scaled;
    return (double)numeral->scaled / (double)POWERS_OF_TEN[numeral->scale];
}

static inline void numeral_store(const struct numeral *numeral, struct column *column, size_t row)
{
    if (numeral->kind == NUMERAL_REAL)
        column_set_real(column, row, numeral->real);
    else
        column_set_decimal(column, row, numeral->scaled, numeral->scale);
}
