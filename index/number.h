/* The one scalar type for readings outside the hot loops. */
#pragma once

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

/* Holds every int64_t and every double exactly, so the two kinds compare without rounding. A
 * stored number is always one or the other. */
typedef long double number;
_Static_assert(LDBL_MANT_DIG >= 64, "long double must hold a 64-bit integer exactly");

/* Empty when low > high. */
struct value_range {
    number low, high;
};

#define NO_FIELD UINT32_MAX

/* True for whole values that fit an int64_t. */
static inline bool number_is_integer(number value)
{
    return value >= -0x1p63L && value < 0x1p63L && value == (number)(int64_t)value;
}
