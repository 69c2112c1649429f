/* Printing numbers. The text depends on the value alone, never on how a column holds it. A whole
 * value that fits an int64_t prints all its digits; any other prints the fewest digits that read
 * back to the same double, with an exponent only below 1e-6 or from 2^63 up. Infinity is "inf". */
#pragma once

#include <stddef.h>

#include "index/number.h"

/* The room that each function needs at `out`, all of which it may scribble on. */
#define NUMBER_TEXT_MAX 48

/* Each returns the length of the text, and adds no NUL. NaN prints as nothing. */
size_t number_print(char *out, number value);
size_t real_print(char *out, double value);
/* scaled / 10^scale, within the limits in store/rows/block.h. */
size_t decimal_print(char *out, int64_t scaled, unsigned scale);
size_t integer_print(char *out, __int128 value);

/* For messages: prints with a NUL, and returns `out`. */
const char *number_text(char out[NUMBER_TEXT_MAX], number value);
