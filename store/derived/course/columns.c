/* Each member is stored less what it would be with no gap and no reset, and as missing if that
 * leaves 0. Most columns then have no values, and take no space. */
#include "store/derived/course/columns.h"
#include "store/codec/bits.h"

#include <math.h>

enum { POINT_TIME, POINT_ARRIVAL, POINT_VALUE, POINT_COLUMNS };
enum { WIDE_COLUMNS = 2 };
enum {
    TOTAL_AREA = 0,
    TOTAL_DELTA = TOTAL_AREA + WIDE_COLUMNS,
    TOTAL_INCREASE = TOTAL_DELTA + WIDE_COLUMNS,
    TOTAL_DURATION = TOTAL_INCREASE + WIDE_COLUMNS,
    TOTAL_ELAPSED,
    TOTAL_COLUMNS,
};
enum {
    INSIDE_MAX_GAP,
    INSIDE_LONGEST,
    INSIDE_CHANGES,
    INSIDE_SECOND,
    INSIDE_BEFORE_LAST = INSIDE_SECOND + POINT_COLUMNS,
    INSIDE_OPENING_DELTA = INSIDE_BEFORE_LAST + POINT_COLUMNS,
    INSIDE_OPENING_INCREASE = INSIDE_OPENING_DELTA + WIDE_COLUMNS,
    INSIDE_HOLD = INSIDE_OPENING_INCREASE + WIDE_COLUMNS,
    INSIDE_LINEAR = INSIDE_HOLD + TOTAL_COLUMNS,
};
_Static_assert(INSIDE_LINEAR + TOTAL_COLUMNS == COURSE_COLUMNS, "the columns are counted");

static void put_unless_zero(struct block *block, size_t column, int64_t value)
{
    if (value)
        entry_put_integer(block, column, value);
}

static void put_point(struct block *block, size_t base, struct point point, struct point near)
{
    entry_put_integer(block, base + POINT_TIME, wrapping_subtract(point.at.time, near.at.time));
    entry_put_integer(block, base + POINT_ARRIVAL,
                      wrapping_subtract(point.at.arrival, near.at.arrival));
    if (point.value != near.value)
        entry_put_number(block, base + POINT_VALUE, point.value);
}

static struct point take_point(const struct entry_cells *entry, size_t base, struct point near)
{
    return (struct point){
        {wrapping_add(near.at.time, entry_integer(entry, base + POINT_TIME)),
         wrapping_add(near.at.arrival, entry_integer(entry, base + POINT_ARRIVAL))},
        entry_number(entry, base + POINT_VALUE, near.value)};
}

/* A column holds no NaN, so an infinite low part stands for it. */
static void put_wide(struct block *block, size_t base, struct wide_sum sum, struct wide_sum likely)
{
    if (isfinite(likely.high))
        wide_sum_add(&sum, (struct wide_sum){-likely.high, -likely.low});
    if (isnan(sum.high))
        sum = (struct wide_sum){0, INFINITY};
    if (sum.high != 0)
        entry_put_number(block, base, sum.high);
    if (sum.low != 0)
        entry_put_number(block, base + 1, sum.low);
}

static struct wide_sum take_wide(const struct entry_cells *entry, size_t base,
                                 struct wide_sum likely)
{
    struct wide_sum sum = {(double)entry_number(entry, base, 0),
                           (double)entry_number(entry, base + 1, 0)};
    if (isinf(sum.low))
        return (struct wide_sum){NAN, 0};
    if (isfinite(likely.high))
        wide_sum_add(&sum, likely);
    return sum;
}

/* One sensor's times fit 64 bits. */
static int64_t excess(__int128 nanos, __int128 likely)
{
    return (int64_t)(uint64_t)(nanos - likely);
}

static __int128 with_excess(__int128 likely, int64_t more)
{
    return (uint64_t)likely + (uint64_t)more;
}

static void put_totals(struct block *block, size_t base, const struct stretch_totals *totals,
                       const struct stretch_totals *likely, bool is_text)
{
    put_unless_zero(block, base + TOTAL_DURATION, excess(totals->duration, likely->duration));
    if (is_text)
        return;
    put_wide(block, base + TOTAL_AREA, totals->area, likely->area);
    put_wide(block, base + TOTAL_DELTA, totals->steps.delta, likely->steps.delta);
    put_wide(block, base + TOTAL_INCREASE, totals->steps.increase, likely->steps.increase);
    put_unless_zero(block, base + TOTAL_ELAPSED, excess(totals->elapsed, likely->elapsed));
}

static struct stretch_totals take_totals(const struct entry_cells *entry, size_t base,
                                         const struct stretch_totals *likely)
{
    return (struct stretch_totals){
        .area = take_wide(entry, base + TOTAL_AREA, likely->area),
        .steps = {take_wide(entry, base + TOTAL_DELTA, likely->steps.delta),
                  take_wide(entry, base + TOTAL_INCREASE, likely->steps.increase)},
        .duration = with_excess(likely->duration, entry_integer(entry, base + TOTAL_DURATION)),
        .elapsed = with_excess(likely->elapsed, entry_integer(entry, base + TOTAL_ELAPSED)),
    };
}

static struct stretch_totals likely_totals(const struct course *course)
{
    struct point from = course->second, to = course->trail.last;
    struct wide_sum rise = wide_difference(to.value, from.value);
    __int128 nanos = (__int128)to.at.time - from.at.time;
    return (struct stretch_totals){.steps = {rise, rise}, .duration = nanos, .elapsed = nanos};
}

void course_put_inside(struct block *block, size_t base, const struct course *course, bool is_text)
{
    static const struct wide_sum zero;
    if (course->count <= 2)
        return;
    entry_put_integer(block, base + INSIDE_MAX_GAP, (int64_t)course->max_gap);
    entry_put_integer(block, base + INSIDE_LONGEST, (int64_t)course->longest);
    entry_put_integer(block, base + INSIDE_CHANGES, (int64_t)course->changes);
    put_point(block, base + INSIDE_SECOND, course->second, course->first);
    put_point(block, base + INSIDE_BEFORE_LAST, course->trail.before, course->trail.last);
    if (!is_text) {
        put_wide(block, base + INSIDE_OPENING_DELTA, course->opening.delta, zero);
        put_wide(block, base + INSIDE_OPENING_INCREASE, course->opening.increase, zero);
    }
    const struct stretch_totals likely = likely_totals(course), *totals = course->totals;
    put_totals(block, base + INSIDE_HOLD, &totals[BETWEEN_HOLD], &likely, is_text);
    put_totals(block, base + INSIDE_LINEAR, &totals[BETWEEN_LINEAR], &totals[BETWEEN_HOLD],
               is_text);
}

bool course_take_inside(const struct entry_cells *entry, size_t base, struct course *course)
{
    static const struct wide_sum zero;
    struct point first = course->first, last = course->trail.last;
    *course = (struct course){.count = course->count,
                              .first = first,
                              .second = last,
                              .trail = {course->count > 1 ? 2 : 1, first, last},
                              .max_gap = NO_MAX_GAP};
    if (course->count <= 2 || !entry->columns[base + INSIDE_MAX_GAP])
        return course->count <= 2;
    course->max_gap = (uint64_t)entry_integer(entry, base + INSIDE_MAX_GAP);
    course->longest = (uint64_t)entry_integer(entry, base + INSIDE_LONGEST);
    course->changes = (uint64_t)entry_integer(entry, base + INSIDE_CHANGES);
    course->second = take_point(entry, base + INSIDE_SECOND, first);
    course->trail.before = take_point(entry, base + INSIDE_BEFORE_LAST, last);
    course->opening = (struct step_sums){take_wide(entry, base + INSIDE_OPENING_DELTA, zero),
                                         take_wide(entry, base + INSIDE_OPENING_INCREASE, zero)};
    const struct stretch_totals likely = likely_totals(course);
    struct stretch_totals *totals = course->totals;
    totals[BETWEEN_HOLD] = take_totals(entry, base + INSIDE_HOLD, &likely);
    totals[BETWEEN_LINEAR] = take_totals(entry, base + INSIDE_LINEAR, &totals[BETWEEN_HOLD]);
    return true;
}
