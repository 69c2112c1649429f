#include "index/summary.h"

#include <math.h>
#include <xxhash.h>

void extent_merge(struct extent *into, const struct extent *other)
{
    into->rows += other->rows;
    into->times = span_join(into->times, other->times);
    into->arrivals = span_join(into->arrivals, other->arrivals);
    into->expiries = span_join(into->expiries, other->expiries);
    if (other->time_digits > into->time_digits)
        into->time_digits = other->time_digits;
}

uint8_t time_digits(int64_t time)
{
    if (time % NANOS_PER_SECOND == 0)
        return 0;
    if (time % 1000000 == 0)
        return 3;
    return time % 1000 == 0 ? 6 : 9;
}

/* a + b, and exactly what rounding dropped from it. */
static struct wide_sum two_sum(double a, double b)
{
    double high = a + b, b_part = high - a;
    return (struct wide_sum){high, (a - (high - b_part)) + (b - b_part)};
}

void wide_sum_add(struct wide_sum *into, struct wide_sum other)
{
    struct wide_sum highs = two_sum(into->high, other.high), lows = two_sum(into->low, other.low);
    if (!isfinite(highs.high)) {
        *into = (struct wide_sum){highs.high, 0};
        return;
    }
    struct wide_sum partial = two_sum(highs.high, highs.low + lows.high);
    *into = two_sum(partial.high, partial.low + lows.low);
}

struct wide_sum wide_sum_from_integer(__int128 value)
{
    if (value == (int32_t)value)
        return (struct wide_sum){(int32_t)value, 0};
    double high = (double)value;
    return (struct wide_sum){high, (double)(value - (__int128)high)};
}

struct wide_sum wide_sum_divide(struct wide_sum sum, double divisor)
{
    double quotient = sum.high / divisor;
    if (!isfinite(quotient))
        return (struct wide_sum){quotient, 0};
    return two_sum(quotient, (fma(-quotient, divisor, sum.high) + sum.low) / divisor);
}

__int128 wide_sum_to_integer(struct wide_sum sum)
{
    return (__int128)sum.high + (__int128)sum.low;
}

/* Chan's update. The means are kept in 106 bits, since subtracting close ones cancels digits. */
static double merged_m2(const struct summary *a, const struct summary *b)
{
    if (a->sum.high == 0 && b->sum.high == 0) /* as when no sum was asked for */
        return a->m2 + b->m2;
    double a_count = (double)a->count, b_count = (double)b->count;
    struct wide_sum a_mean = wide_sum_divide(a->sum, a_count);
    struct wide_sum b_mean = wide_sum_divide(b->sum, b_count);
    double distance = (a_mean.high - b_mean.high) + (a_mean.low - b_mean.low);
    return a->m2 + b->m2 + distance * distance * (a_count * b_count / (a_count + b_count));
}

void summary_merge(struct summary *into, const struct summary *other)
{
    if (into->count && other->count)
        into->m2 = merged_m2(into, other);
    summary_merge_but_spread(into, other);
}

void summary_merge_but_spread(struct summary *into, const struct summary *other)
{
    if (!other->count)
        return;
    if (!into->count) {
        *into = *other;
        return;
    }
    into->count += other->count;
    wide_sum_add(&into->sum, other->sum);
    if (other->min < into->min || (other->min == into->min && other->min_time < into->min_time)) {
        into->min = other->min;
        into->min_time = other->min_time;
    }
    if (other->max > into->max || (other->max == into->max && other->max_time < into->max_time)) {
        into->max = other->max;
        into->max_time = other->max_time;
    }
    if (row_key_before(other->first_at, into->first_at)) {
        into->first = other->first;
        into->first_at = other->first_at;
    }
    if (row_key_before(into->last_at, other->last_at)) {
        into->last = other->last;
        into->last_at = other->last_at;
    }
    into->printed_bytes += other->printed_bytes;
    into->text_bits |= other->text_bits;
    into->has_fractions |= other->has_fractions;
}

double summary_mean(const struct summary *summary)
{
    return summary->count ? wide_sum_divide(summary->sum, (double)summary->count).high : NAN;
}

double summary_variance(const struct summary *summary)
{
    return summary->count > 1 ? summary->m2 / (double)(summary->count - 1) : NAN;
}

uint64_t text_bit(const char *text, size_t length)
{
    return UINT64_C(1) << (XXH3_64bits(text, length) & 63);
}
