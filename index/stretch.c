#include "index/stretch.h"

#include <math.h>

#include "index/basics.h"

void step_sums_add(struct step_sums *into, const struct step_sums *other)
{
    wide_sum_add(&into->delta, other->delta);
    wide_sum_add(&into->increase, other->increase);
}

void stretch_totals_add(struct stretch_totals *into, const struct stretch_totals *other)
{
    wide_sum_add(&into->area, other->area);
    step_sums_add(&into->steps, &other->steps);
    into->duration += other->duration;
    into->elapsed += other->elapsed;
}

/* What a decimal of up to 14 digits lost by becoming this double, or else 0. With it, a meter that
 * goes from 1000.1 to 1000.3 has gained 0.2. It has few bits, so that sums of steps stay exact. */
static double lost_decimals(double value)
{
    static const double UNITS[] = {1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    int exponent;
    frexp(value, &exponent);
    int places = (50 - exponent) * 3 / 10; /* keeps the digits below 2^50 */
    if (places <= 0 || places >= (int)COUNT_OF(UNITS))
        return 0;
    double unit = UNITS[places], digits = rint(value * unit);
    if (digits / unit != value)
        return 0;
    double coarse = ldexp(1.5, exponent - 32); /* adding it rounds to 84 bits of the value */
    return fma(-value, unit, digits) / unit + coarse - coarse;
}

static struct wide_sum wide_of(number value)
{
    double high = (double)value;
    if (!isfinite(high))
        return (struct wide_sum){high, 0};
    return (struct wide_sum){high, high == value ? lost_decimals(high) : (double)(value - high)};
}

struct wide_sum wide_difference(number a, number b)
{
    struct wide_sum difference = wide_of(a);
    wide_sum_add(&difference, wide_of(-b));
    return difference;
}

size_t trail_advance(struct trail *trail, struct point next, struct stretch *out)
{
    struct point before = trail->before, last = trail->last;
    bool was_in_doubt = trail_is_in_doubt(trail), is_first = trail->count == 0;
    *trail = (struct trail){is_first ? 1 : 2, last, next};
    if (is_first)
        return 0;
    size_t count = 0;
    out[count++] = (struct stretch){STRETCH_PLAIN, last, next};
    if (was_in_doubt && next.value >= before.value) {
        out[count++] = (struct stretch){STRETCH_RISE, before, next};
        return count;
    }
    if (was_in_doubt)
        out[count++] = (struct stretch){STRETCH_RESET, before, last};
    if (!trail_is_in_doubt(trail))
        out[count++] = (struct stretch){STRETCH_RISE, last, next};
    return count;
}

size_t trail_finish(const struct trail *trail, int64_t until, struct stretch *out)
{
    size_t count = 0;
    struct point last = trail->last;
    if (trail_is_in_doubt(trail))
        out[count++] = (struct stretch){STRETCH_RESET, trail->before, last};
    if (trail->count && until > last.at.time)
        out[count++] = (struct stretch){STRETCH_LAST, last, {{until, 0}, last.value}};
    return count;
}

int64_t last_value_end(struct lasting_rule rule, int64_t time, int64_t now)
{
    if (rule.between != BETWEEN_HOLD || rule.max_gap == NO_MAX_GAP || now <= time)
        return time;
    return span_width((struct span){time, now}) > rule.max_gap
               ? (int64_t)((uint64_t)time + rule.max_gap)
               : now;
}

static struct span first_part(const struct stretch *stretch, uint64_t length)
{
    int64_t start = stretch->from.at.time;
    return length ? (struct span){start, (int64_t)((uint64_t)start + length - 1)} : SPAN_EMPTY;
}

struct span stretch_lasts(struct lasting_rule rule, const struct stretch *stretch)
{
    uint64_t length = stretch_length(stretch);
    if (length > rule.max_gap)
        length = rule.between == BETWEEN_HOLD ? rule.max_gap : 0;
    return first_part(stretch, length);
}

struct span stretch_step_time(struct lasting_rule rule, const struct stretch *stretch)
{
    int64_t time = stretch->to.at.time - (stretch->to.at.time > INT64_MIN);
    bool is_instant = rule.between == BETWEEN_HOLD || stretch_length(stretch) == 0;
    return is_instant && stretch->kind != STRETCH_LAST ? (struct span){time, time} : SPAN_EMPTY;
}

static uint64_t nanos_of(struct span span)
{
    return span_is_empty(span) ? 0 : span_width(span) + 1;
}

/* The values on the straight line at both ends of a part. */
static struct value_range line_over(const struct stretch *stretch, number from, struct span part)
{
    uint64_t length = stretch_length(stretch);
    uint64_t start = span_width((struct span){stretch->from.at.time, part.first});
    uint64_t end = start + nanos_of(part);
    number to = stretch->to.value, rise = to - from;
    return (struct value_range){start ? from + rise * start / length : from,
                                end < length ? from + rise * end / length : to};
}

void stretch_add(struct lasting_rule rule, const struct stretch *stretch, struct span times,
                 struct stretch_totals *into)
{
    bool is_of_counter = stretch_is_of_counter(stretch);
    bool is_linear = rule.between == BETWEEN_LINEAR;
    struct wide_sum *steps = is_of_counter ? &into->steps.increase : &into->steps.delta;
    number from = stretch->kind == STRETCH_RESET ? 0 : stretch->from.value;
    if (span_overlaps(stretch_step_time(rule, stretch), times))
        wide_sum_add(steps, wide_difference(stretch->to.value, from));
    /* Under hold, a counter's step counts across any gap, so all of that time has elapsed. */
    struct span part =
        span_intersect(is_of_counter && !is_linear ? first_part(stretch, stretch_length(stretch))
                                                   : stretch_lasts(rule, stretch),
                       times);
    if (span_is_empty(part))
        return;
    double height = (double)from;
    if (is_linear) {
        struct value_range line = line_over(stretch, from, part);
        wide_sum_add(steps, wide_difference(line.high, line.low));
        height = 0.5 * ((double)line.low + (double)line.high);
    }
    if (is_of_counter) {
        into->elapsed += nanos_of(part);
    } else {
        into->duration += nanos_of(part);
        wide_sum_add(&into->area, (struct wide_sum){height * (double)nanos_of(part), 0});
    }
}
