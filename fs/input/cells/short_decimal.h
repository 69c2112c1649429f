/* The quick way to read the commonest numbers, such as -12.5. */
#pragma once

#include <string.h>

#include "fs/text/numeral.h"
#include "index/vector.h"

#define LIKELY(condition) __builtin_expect(!!(condition), 1)

/* In place of a decimal mark: matches no byte. */
#define NO_MARK 256
#define DECIMAL_MAX_DIGITS 15

/* Eight bytes, the first in the lowest. */
ALWAYS_INLINE uint64_t load_word(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
}

ALWAYS_INLINE const char *scan_digits(const char *next, uint64_t *value)
{
    for (unsigned digit; (digit = (uint8_t)*next - (unsigned)'0') < 10; next++)
        *value = *value * 10 + digit;
    return next;
}

struct short_decimal {
    int64_t scaled;
    size_t whole, scale; /* digits before and after the mark */
};

/* Reads up to the first other byte, which there must be. Returns that, or NULL for no digits or a
 * negative zero. The value is good only if it has at most DECIMAL_MAX_DIGITS. */
ALWAYS_INLINE const char *scan_short_decimal(const char *next, int point, struct short_decimal *out)
{
    bool is_negative = *next == '-';
    const char *start = next + is_negative;
    uint64_t value = 0;
    next = scan_digits(start, &value);
    out->whole = (size_t)(next - start);
    out->scale = 0;
    if ((uint8_t)*next == point) {
        start = next + 1;
        next = scan_digits(start, &value);
        out->scale = (size_t)(next - start);
    }
    out->scaled = (int64_t)(is_negative ? 0 - value : value);
    return out->whole && (value || !is_negative) ? next : NULL;
}
