#include "fs/text/numeral.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "fs/text/powers.h"
#include "fs/text/spelled.h"

/* No tie between two doubles has more significant digits. */
#define DECISIVE_DIGITS 768

/* digits * 10^exponent, or a little more if `cut`. */
struct significand {
    uint64_t digits;
    int64_t exponent;
    bool cut;
};

static bool has_digits_from(const struct spelled *spelled, size_t first)
{
    for (size_t i = first; i < spelled_length(spelled); i++)
        if (spelled_digit(spelled, i))
            return true;
    return false;
}

static struct significand significand_of(const struct spelled *spelled)
{
    size_t length = spelled_length(spelled);
    if (length <= SPELLED_EXACT_DIGITS)
        return (struct significand){spelled->digits, spelled->exponent, false};
    size_t next = spelled_leading_zeros(spelled), end = next + SPELLED_EXACT_DIGITS;
    uint64_t digits = 0;
    for (; next < end && next < length; next++)
        digits = digits * 10 + spelled_digit(spelled, next);
    return (struct significand){digits, spelled->exponent + (int64_t)(length - next),
                                has_digits_from(spelled, next)};
}

/* Rounds digits * 10^exponent from a 128-bit estimate, as Eisel and Lemire do. False when the
 * estimate is too near a tie to tell, or the double would not be a normal one. */
static bool round_quickly(uint64_t digits, int64_t exponent, double *out)
{
    if (exponent < POWER_MIN || exponent > POWER_MAX)
        return false;
    int zeros = __builtin_clzll(digits);
    unsigned __int128 product = multiply_high(power_of_ten_bits((int)exponent), digits << zeros);
    int top = (int)(product >> 127), dropped = 74 + top;
    unsigned __int128 half = (unsigned __int128)1 << (dropped - 1);
    unsigned __int128 rest = product & (2 * half - 1);
    /* The true product lies less than 2 above the estimate. */
    if (rest <= half && rest + 2 > half)
        return false;
    int biased = power_of_ten_log2((int)exponent) + 63 + top - zeros + 1023;
    if (biased < 1 || biased > 2046)
        return false;
    /* The hidden bit adds 1 to the exponent, and so does a carry out of the fraction. */
    uint64_t bits = ((uint64_t)(biased - 1) << 52) + (uint64_t)(product >> dropped) + (rest > half);
    memcpy(out, &bits, sizeof bits);
    return true;
}

/* With no decimal mark in its copy, strtod has no locale to heed. */
static double round_slowly(const struct spelled *spelled)
{
    char copy[DECISIVE_DIGITS + 32];
    size_t length = spelled_length(spelled), next = spelled_leading_zeros(spelled), used = 0;
    while (next < length && used < DECISIVE_DIGITS)
        copy[used++] = (char)('0' + spelled_digit(spelled, next++));
    copy[used++] = has_digits_from(spelled, next) ? '1' : '0';
    snprintf(copy + used, sizeof copy - used, "e%" PRId64,
             spelled->exponent + (int64_t)(length - next) - 1);
    return strtod(copy, NULL);
}

static double round_to_double(const struct spelled *spelled, struct significand value)
{
    double low, high;
    if (!value.digits)
        return 0;
    if (round_quickly(value.digits, value.exponent, &low) &&
        (!value.cut || (round_quickly(value.digits + 1, value.exponent, &high) && low == high)))
        return low;
    return round_slowly(spelled);
}

/* Keeps the scale as written where it can, since a column's other cells most likely share it. */
static bool fit_decimal(struct significand *value)
{
    if (value->cut)
        return false;
    if (!value->digits && (value->exponent > 0 || value->exponent < -DECIMAL_MAX_SCALE))
        value->exponent = 0;
    while ((value->digits > DECIMAL_MAX_SCALED || value->exponent < -DECIMAL_MAX_SCALE) &&
           value->digits % 10 == 0) {
        value->digits /= 10;
        value->exponent++;
    }
    for (; value->exponent > 0 && value->digits <= DECIMAL_MAX_SCALED; value->exponent--)
        value->digits *= 10;
    return value->digits <= DECIMAL_MAX_SCALED && value->exponent >= -DECIMAL_MAX_SCALE;
}

static void convert(const struct spelled *spelled, struct numeral *out)
{
    struct significand value = significand_of(spelled);
    bool negative_zero = spelled->negative && !value.digits;
    bool integer = spelled->is_integer && value.exponent == 0 &&
                   value.digits <= (uint64_t)INT64_MAX + spelled->negative;
    if (!negative_zero && (integer || fit_decimal(&value))) {
        out->kind = integer ? NUMERAL_INTEGER : NUMERAL_DECIMAL;
        out->scale = (unsigned)-value.exponent;
        out->scaled = (int64_t)(spelled->negative ? 0 - value.digits : value.digits);
        return;
    }
    double size = round_to_double(spelled, value);
    *out = (struct numeral){.kind = NUMERAL_REAL, .real = spelled->negative ? -size : size};
}

static size_t scan_infinity(const char *text, size_t length, struct numeral *out)
{
    size_t sign = length && (text[0] == '-' || text[0] == '+');
    if (length < sign + 3 || (text[sign] | 0x20) != 'i' || strncasecmp(text + sign, "inf", 3) != 0)
        return 0;
    *out = (struct numeral){.kind = NUMERAL_REAL, .real = text[0] == '-' ? -INFINITY : INFINITY};
    return sign + (length >= sign + 8 && !strncasecmp(text + sign, "infinity", 8) ? 8 : 3);
}

size_t numeral_scan(const char *text, size_t length, char point, struct numeral *out)
{
    struct spelled spelled;
    size_t used = spelled_scan(text, length, point, &spelled);
    if (!used)
        return scan_infinity(text, length, out);
    convert(&spelled, out);
    return used;
}

bool numeral_parse(const char *text, size_t length, char point, struct numeral *out)
{
    return length && numeral_scan(text, length, point, out) == length;
}

bool number_parse(const char *text, size_t length, number *out)
{
    struct numeral numeral;
    if (!numeral_parse(text, length, '.', &numeral))
        return false;
    *out = numeral_value(&numeral);
    return true;
}
