/* Powers of ten to 128 bits, for converting between decimal digits and doubles. */
#pragma once

#include <stdint.h>

#define POWER_MIN (-342)
#define POWER_MAX 324
/* From 10^0 to this one, no bits are cut off. */
#define POWER_MAX_EXACT 55

/* The leading 128 bits of 10^exponent, rounded down. */
unsigned __int128 power_of_ten_bits(int exponent);

/* floor(log2(10^exponent)) */
static inline int power_of_ten_log2(int exponent)
{
    return (exponent * 1741647) >> 19;
}

/* The leading 128 bits of a 192-bit product. */
static inline unsigned __int128 multiply_high(unsigned __int128 power, uint64_t factor)
{
    return (power >> 64) * factor + ((unsigned __int128)(uint64_t)power * factor >> 64);
}
