/* Decimal digits, eight at a time: the inline parts of reading and printing numbers and times. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define ASCII_ZEROS UINT64_C(0x3030303030303030)
#define EIGHT_DIGITS_END 100000000

static inline bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static inline bool is_blank(char byte)
{
    return byte == ' ' || byte == '\t';
}

static inline bool is_letter(char byte)
{
    return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static inline bool is_one_of(char byte, const char *set)
{
    return byte && strchr(set, byte);
}

/* The value of two digits, or -1. */
static inline int two_digits(const char *text)
{
    return is_digit(text[0]) && is_digit(text[1]) ? (text[0] - '0') * 10 + text[1] - '0' : -1;
}

static inline void put_two_digits(char *out, unsigned value)
{
    out[0] = (char)('0' + value / 10);
    out[1] = (char)('0' + value % 10);
}

/* Spreads a value below 1e8 over eight bytes of 0 to 9, the leading digit in the lowest byte. Each
 * step halves every lane at once, dividing by multiplication. */
static inline uint64_t spread_digits(uint32_t value)
{
    uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & UINT64_C(0x0000007f0000007f);
    uint64_t pairs = hundreds | (fours - hundreds * 100) << 16;
    uint64_t tens = (pairs * 103 >> 10) & UINT64_C(0x000f000f000f000f);
    return tens | (pairs - tens * 10) << 8;
}

/* Writes all eight bytes. */
static inline void put_spread(char *out, uint64_t digits)
{
    digits |= ASCII_ZEROS;
    memcpy(out, &digits, sizeof digits);
}

/* The most fraction digits that never call for an exponent. */
#define SHORT_DECIMAL_MAX_SCALE 6

static inline bool decimal_is_short(int64_t scaled, unsigned scale)
{
    return scaled > -EIGHT_DIGITS_END && scaled < EIGHT_DIGITS_END &&
           scale <= SHORT_DECIMAL_MAX_SCALE;
}

/* As decimal_print, for a short decimal, with no branch on the value. Returns the text's end. */
static inline char *put_short_decimal(char *out, int64_t scaled, unsigned scale)
{
    *out = '-';
    out += scaled < 0;
    uint64_t digits = spread_digits((uint32_t)(scaled < 0 ? -scaled : scaled));
    unsigned units_at = 7 - scale;
    unsigned zeros = (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 8 * units_at) / 8;
    put_spread(out, digits >> 8 * zeros);
    out += units_at + 1 - zeros;
    /* The lowest byte is the point's place, so that it goes when no digit follows. */
    uint64_t fraction = digits >> 8 * units_at & ~UINT64_C(0xff);
    put_spread(out, fraction);
    *out = '.';
    return out + (63 - (unsigned)__builtin_clzll(fraction | 1)) / 8 + (fraction != 0);
}
