/* Mergeable descriptions of a set of rows. A block's summary is both its CR record (min, max) and
 * its leaf in the PISA forest. Merging is commutative, so sets may be merged in any order. */
#pragma once

#include <stddef.h>

#include "index/number.h"
#include "index/span.h"

/* The rows themselves, whatever their fields. */
struct extent {
    uint64_t rows;
    struct span times, arrivals;
    struct span expiries; /* when the rows' own lifetimes end; INT64_MAX for never */
    uint8_t time_digits;  /* fraction digits that show every time exactly: 0, 3, 6 or 9 */
};

#define EXTENT_EMPTY ((struct extent){0, SPAN_EMPTY, SPAN_EMPTY, SPAN_EMPTY, 0})

/* An unevaluated high + low, good to 106 bits: sums of 64-bit integers stay exact. */
struct wide_sum {
    double high, low;
};

/* One field's values that are not missing. All zeros is the empty summary. A text field has only
 * count, first_at, last_at, printed_bytes and text_bits. */
struct summary {
    uint64_t count;
    struct wide_sum sum;
    double m2; /* sum of squared distances from the mean */
    number min, max, first, last;
    int64_t min_time, max_time; /* the earliest time of each */
    struct row_key first_at, last_at;
    uint64_t printed_bytes; /* of the values as CSV cells, without separators */
    uint64_t text_bits;     /* the union of text_bit() over the values */
    bool has_fractions;     /* some value is not an integer, so sum is not exact */
};

void extent_merge(struct extent *into, const struct extent *other);
uint8_t time_digits(int64_t time);

void summary_merge(struct summary *into, const struct summary *other);
/* The same but quicker, and leaves m2 with no meaning. */
void summary_merge_but_spread(struct summary *into, const struct summary *other);
/* NaN when there are too few values. The variance is the sample variance. */
double summary_mean(const struct summary *summary);
double summary_variance(const struct summary *summary);

void wide_sum_add(struct wide_sum *into, struct wide_sum other);
struct wide_sum wide_sum_from_integer(__int128 value);
struct wide_sum wide_sum_divide(struct wide_sum sum, double divisor);
/* Exact for a summary with no fractions. */
__int128 wide_sum_to_integer(struct wide_sum sum);

/* A word with one bit set, chosen by the text's hash. Part of the format. */
uint64_t text_bit(const char *text, size_t length);
