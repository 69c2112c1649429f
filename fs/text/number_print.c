#include "fs/text/number_print.h"

#include <math.h>

#include "fs/text/digits.h"
#include "fs/text/powers.h"

#define FRACTION_BITS 52
#define EXPONENT_BIAS (1023 + FRACTION_BITS)
/* The powers of ten of the leading digits that print with no exponent. */
#define PLAIN_LOWEST (-SHORT_DECIMAL_MAX_SCALE)
#define PLAIN_HIGHEST 17

/* digits * 10^exponent */
struct decimal {
    uint64_t digits;
    int exponent;
};

static char *put_eight(char *out, uint64_t value)
{
    put_spread(out, spread_digits((uint32_t)value));
    return out + 8;
}

static char *put_leading(char *out, uint64_t value)
{
    uint64_t digits = spread_digits((uint32_t)value);
    unsigned zeros = (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    put_spread(out, digits >> 8 * zeros);
    return out + 8 - zeros;
}

static char *put_unsigned(char *out, uint64_t value)
{
    if (value < EIGHT_DIGITS_END)
        return put_leading(out, value);
    uint64_t high = value / EIGHT_DIGITS_END;
    if (high < EIGHT_DIGITS_END)
        out = put_leading(out, high);
    else
        out = put_eight(put_leading(out, high / EIGHT_DIGITS_END), high % EIGHT_DIGITS_END);
    return put_eight(out, value % EIGHT_DIGITS_END);
}

size_t integer_print(char *out, __int128 value)
{
    unsigned __int128 size = value < 0 ? -(unsigned __int128)value : (unsigned __int128)value;
    uint64_t groups[3];
    size_t count = 0;
    for (; size > UINT64_MAX; size /= EIGHT_DIGITS_END)
        groups[count++] = (uint64_t)(size % EIGHT_DIGITS_END);
    *out = '-';
    char *end = put_unsigned(out + (value < 0), (uint64_t)size);
    while (count)
        end = put_eight(end, groups[--count]);
    return (size_t)(end - out);
}

static char *put_with_exponent(char *out, const char *digits, int count, int leading)
{
    out[0] = digits[0];
    out[1] = '.';
    memcpy(out + 2, digits + 1, 16);
    out += count > 1 ? count + 1 : 1;
    out[0] = 'e';
    out[1] = leading < 0 ? '-' : '+';
    return put_leading(out + 2, (uint64_t)(leading < 0 ? -leading : leading));
}

/* For a value above 0 with at most 17 digits, which must reach its units unless it is huge. */
static char *put_decimal(char *out, struct decimal decimal)
{
    char digits[40] = {0};
    int count = (int)(put_unsigned(digits, decimal.digits) - digits);
    int leading = decimal.exponent + count - 1;
    while (count > 1 && digits[count - 1] == '0')
        count--;
    if (leading < PLAIN_LOWEST || leading > PLAIN_HIGHEST)
        return put_with_exponent(out, digits, count, leading);
    if (leading < 0) {
        put_spread(out, 0);
        out[1] = '.';
        memcpy(out + 1 - leading, digits, 24);
        return out + 1 - leading + count;
    }
    memcpy(out, digits, 24);
    out[leading + 1] = '.';
    memcpy(out + leading + 2, digits + leading + 1, 16);
    return out + 1 + (count > leading + 1 ? count : leading);
}

size_t decimal_print(char *out, int64_t scaled, unsigned scale)
{
    if (decimal_is_short(scaled, scale))
        return (size_t)(put_short_decimal(out, scaled, scale) - out);
    if (scale == 0 || scaled == 0)
        return integer_print(out, scaled);
    *out = '-';
    struct decimal decimal = {(uint64_t)(scaled < 0 ? -scaled : scaled), -(int)scale};
    return (size_t)(put_decimal(out + (scaled < 0), decimal) - out);
}

/* The product's leading 64 bits, made odd if they are not all of it, which keeps comparisons with
 * even numbers exact. */
static uint64_t multiply_to_odd(unsigned __int128 power, uint64_t factor)
{
    unsigned __int128 product = multiply_high(power, factor);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* The shortest decimal that rounds to significand * 2^exponent, and of those the nearest, by the
 * Schubfach method. Scaled so that the values that round to the double span 1 to 10 units, they
 * hold at most one multiple of ten, and at least one of the two integers beside the double.
 * `lopsided` says that the next double down is half as far away as the next one up. */
static struct decimal shortest_decimal(uint64_t significand, int exponent, bool lopsided)
{
    /* floor(log10(2^exponent)), or of three quarters of that power. */
    int scale = (exponent * 1262611 - (lopsided ? 524031 : 0)) >> 22;
    int shift = exponent + power_of_ten_log2(-scale) + 1;
    unsigned __int128 power = power_of_ten_bits(-scale) + (scale > 0 || -scale > POWER_MAX_EXACT);

    /* In quarter units. A tie rounds to an even significand, so only that one owns its bounds. */
    uint64_t open = significand & 1;
    uint64_t low = multiply_to_odd(power, (4 * significand - 2 + lopsided) << shift) + open;
    uint64_t exact = multiply_to_odd(power, 4 * significand << shift);
    uint64_t high = multiply_to_odd(power, (4 * significand + 2) << shift) - open;

    uint64_t units = exact / 4, tens = units / 10;
    bool down = low <= 40 * tens, up = 40 * tens + 40 <= high;
    if (tens && down != up)
        return (struct decimal){tens + up, scale + 1};
    down = low <= 4 * units;
    up = 4 * units + 4 <= high;
    if (down == up)
        up = exact > 4 * units + 2 || (exact == 4 * units + 2 && (units & 1));
    return (struct decimal){units + up, scale};
}

static char *put_magnitude(char *out, double size)
{
    if (size < 0x1p63 && size == (double)(int64_t)size)
        return put_unsigned(out, (uint64_t)size);
    if (isinf(size))
        return mempcpy(out, "inf", 3);
    uint64_t bits, hidden_bit = UINT64_C(1) << FRACTION_BITS;
    memcpy(&bits, &size, sizeof bits);
    uint64_t fraction = bits & (hidden_bit - 1);
    int biased = (int)(bits >> FRACTION_BITS);
    if (!biased)
        return put_decimal(out, shortest_decimal(fraction, 1 - EXPONENT_BIAS, false));
    return put_decimal(out, shortest_decimal(hidden_bit | fraction, biased - EXPONENT_BIAS,
                                             !fraction && biased > 1));
}

size_t real_print(char *out, double value)
{
    if (isnan(value))
        return 0;
    if (value == -0x1p63)
        return integer_print(out, INT64_MIN);
    *out = '-';
    return (size_t)(put_magnitude(out + (signbit(value) != 0), fabs(value)) - out);
}

size_t number_print(char *out, number value)
{
    double real = (double)value;
    if ((number)real != value && fabs(real) >= 0x1p53 && number_is_integer(value))
        return integer_print(out, (int64_t)value);
    return real_print(out, real);
}

const char *number_text(char out[NUMBER_TEXT_MAX], number value)
{
    out[number_print(out, value)] = '\0';
    return out;
}
