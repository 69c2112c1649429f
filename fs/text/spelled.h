/* A finite number as the text spells it, before any rounding. Shared by the readers of numbers,
 * epochs and durations. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The digits of `whole` then `fraction`, read as one integer, times 10^exponent. */
struct spelled {
    bool negative;
    bool is_integer; /* no decimal mark and no exponent */
    const char *whole, *fraction;
    size_t whole_length, fraction_length;
    int64_t exponent;
    uint64_t digits; /* that integer; wraps past SPELLED_EXACT_DIGITS */
};

#define SPELLED_EXACT_DIGITS 19

/* Returns the bytes used, or 0. *out borrows from the text. */
size_t spelled_scan(const char *text, size_t length, char point, struct spelled *out);

static inline size_t spelled_length(const struct spelled *spelled)
{
    return spelled->whole_length + spelled->fraction_length;
}

static inline unsigned spelled_digit(const struct spelled *spelled, size_t index)
{
    if (index < spelled->whole_length)
        return (unsigned)(spelled->whole[index] - '0');
    return (unsigned)(spelled->fraction[index - spelled->whole_length] - '0');
}

static inline size_t spelled_leading_zeros(const struct spelled *spelled)
{
    size_t count = 0;
    while (count < spelled_length(spelled) && !spelled_digit(spelled, count))
        count++;
    return count;
}

/* The number times a factor above 0, to the nearest integer. False if that is no int64_t. */
bool spelled_multiply(const struct spelled *spelled, int64_t factor, int64_t *out);
