#include "fs/text/spelled.h"

#include "fs/text/digits.h"

/* Far beyond any double, even after a line's worth of zeros. */
#define EXPONENT_LIMIT 1000000000

static bool all_digits(uint64_t bytes)
{
    return !(((bytes + UINT64_C(0x4646464646464646)) | (bytes - ASCII_ZEROS)) &
             UINT64_C(0x8080808080808080));
}

static uint64_t gather_digits(uint64_t bytes)
{
    uint64_t lanes = bytes - ASCII_ZEROS;
    lanes = (lanes * 10 + (lanes >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    lanes = (lanes * 100 + (lanes >> 16)) & UINT64_C(0x0000ffff0000ffff);
    return (uint32_t)(lanes * 10000 + (lanes >> 32));
}

static inline const char *scan_digits(const char *next, const char *end, uint64_t *value)
{
    uint64_t sum = *value;
    for (uint64_t bytes; end - next >= 8; next += 8) {
        memcpy(&bytes, next, sizeof bytes);
        if (!all_digits(bytes))
            break;
        sum = sum * EIGHT_DIGITS_END + gather_digits(bytes);
    }
    for (; next < end && is_digit(*next); next++)
        sum = sum * 10 + (uint64_t)(*next - '0');
    *value = sum;
    return next;
}

static const char *scan_sign(const char *next, const char *end, bool *negative)
{
    *negative = next < end && *next == '-';
    return next + (*negative || (next < end && *next == '+'));
}

/* Returns `start` if no exponent stands there. */
static const char *scan_exponent(const char *start, const char *end, int64_t *exponent)
{
    if (start == end || (*start != 'e' && *start != 'E'))
        return start;
    bool negative;
    const char *next = scan_sign(start + 1, end, &negative);
    if (next == end || !is_digit(*next))
        return start;
    int64_t size = 0;
    for (; next < end && is_digit(*next); next++)
        if (size < EXPONENT_LIMIT)
            size = size * 10 + (*next - '0');
    *exponent += negative ? -size : size;
    return next;
}

size_t spelled_scan(const char *text, size_t length, char point, struct spelled *out)
{
    const char *end = text + length;
    out->digits = 0;
    out->whole = scan_sign(text, end, &out->negative);
    const char *whole_end = scan_digits(out->whole, end, &out->digits), *next = whole_end;
    out->whole_length = (size_t)(whole_end - out->whole);
    out->fraction = next;
    if (next < end && *next == point)
        next = scan_digits(++out->fraction, end, &out->digits);
    out->fraction_length = (size_t)(next - out->fraction);
    if (!spelled_length(out))
        return 0;
    out->exponent = -(int64_t)out->fraction_length;
    next = scan_exponent(next, end, &out->exponent);
    out->is_integer = next == whole_end;
    return (size_t)(next - text);
}

/* The digits from `first` on, after `zeros` more, as a fraction of `factor`, doubled. */
static unsigned __int128 doubled_fraction(const struct spelled *spelled, size_t first,
                                          int64_t zeros, int64_t factor)
{
    unsigned __int128 carry = 0;
    for (size_t i = spelled_length(spelled); i > first; i--)
        carry = (carry + (unsigned __int128)factor * 2 * spelled_digit(spelled, i - 1)) / 10;
    for (; zeros > 0 && carry; zeros--)
        carry /= 10;
    return carry;
}

bool spelled_multiply(const struct spelled *spelled, int64_t factor, int64_t *out)
{
    const unsigned __int128 limit = (unsigned __int128)INT64_MAX + spelled->negative;
    int64_t length = (int64_t)spelled_length(spelled), point = length + spelled->exponent;
    unsigned __int128 size = 0;
    if (spelled->is_integer && length <= SPELLED_EXACT_DIGITS)
        size = spelled->digits;
    else
        for (int64_t i = 0; i < point && size <= limit && (size || i < length); i++)
            size = size * 10 + (i < length ? spelled_digit(spelled, (size_t)i) : 0);
    if (size > limit)
        return false;
    size *= (uint64_t)factor;
    if (point < length)
        size += (doubled_fraction(spelled, point > 0 ? (size_t)point : 0, -point, factor) + 1) / 2;
    if (size > limit)
        return false;
    *out = (int64_t)(spelled->negative ? -(__int128)size : (__int128)size);
    return true;
}
