#include "index/course.h"

size_t course_ends(const struct course *course, struct point *out)
{
    size_t count = 0;
    if (course->count > 0)
        out[count++] = course->first;
    if (course->count > 1)
        out[count++] = course->second;
    if (course->count > 3)
        out[count++] = course->trail.before;
    if (course->count > 2)
        out[count++] = course->trail.last;
    return count;
}

static void note_length(struct course *course, uint64_t length)
{
    if (length > course->longest)
        course->longest = length;
}

static void add_stretch(struct course *course, const struct stretch *stretch)
{
    note_length(course, stretch_length(stretch));
    if (stretch->to.at.time == course->first.at.time) {
        struct stretch_totals totals = {0};
        stretch_add((struct lasting_rule){BETWEEN_HOLD, NO_MAX_GAP}, stretch, SPAN_ALL, &totals);
        step_sums_add(&course->opening, &totals.steps);
        return;
    }
    for (enum between between = 0; between < BETWEEN_COUNT; between++)
        stretch_add((struct lasting_rule){between, course->max_gap}, stretch, SPAN_ALL,
                    &course->totals[between]);
}

void course_add(struct course *course, struct point point)
{
    struct stretch settled[MAX_SETTLED_STRETCHES];
    size_t count = trail_advance(&course->trail, point, settled);
    if (course->count < 2) {
        *(course->count++ ? &course->second : &course->first) = point;
        return;
    }
    course->count++;
    course->changes += point.value != course->trail.before.value;
    for (size_t i = 0; i < count; i++)
        add_stretch(course, &settled[i]);
}

/* Knuth's two-sum. The errors are only added up, which keeps the chain of additions short. */
static inline void accumulate(struct wide_sum *sum, double term)
{
    double high = sum->high + term, taken = high - sum->high;
    sum->low += (sum->high - (high - taken)) + (term - taken);
    sum->high = high;
}

struct doubles {
    const int64_t *times, *arrivals;
    const double *values;
    size_t count;
};

static struct point point_at(const struct doubles *rows, size_t row)
{
    return (struct point){{rows->times[row], rows->arrivals[row]}, rows->values[row]};
}

static uint64_t nanos_between(const struct doubles *rows, size_t from, size_t to)
{
    return span_width((struct span){rows->times[from], rows->times[to]});
}

/* The last value that `increase` has dealt with. */
static struct point settled_end(const struct trail *trail)
{
    return trail_is_in_doubt(trail) ? trail->before : trail->last;
}

/* The course ends with the two rows before `first`. Adds rows for as long as max_gap plays no part,
 * and returns the next. Steps then add up to the difference of the ends, but for resets. */
static size_t add_without_gaps(struct course *course, const struct doubles *rows, size_t first)
{
    const double *values = rows->values;
    struct wide_sum areas[BETWEEN_COUNT] = {{0}}, resets = {0};
    uint64_t changes = 0, longest = 0;
    uint64_t max_gap = course->max_gap < INT64_MAX ? course->max_gap : INT64_MAX;
    size_t row = first;
    for (; row < rows->count; row++) {
        double before = values[row - 2], last = values[row - 1], next = values[row];
        uint64_t length = nanos_between(rows, row - 1, row);
        if (is_deep_fall(before, last)) {
            uint64_t both = nanos_between(rows, row - 2, row);
            if (both > max_gap || rows->times[row - 1] == course->first.at.time)
                break;
            if (next < before)
                wide_sum_add(&resets, wide_difference(before, 0));
            uint64_t counted = next < before ? both - length : both;
            longest = counted > longest ? counted : longest;
        } else if (length > max_gap) {
            break;
        }
        longest = length > longest ? length : longest;
        changes += next != last;
        accumulate(&areas[BETWEEN_HOLD], last * (double)(int64_t)length);
        accumulate(&areas[BETWEEN_LINEAR], 0.5 * (last + next) * (double)(int64_t)length);
    }
    if (row == first)
        return row;
    struct trail trail = {2, point_at(rows, row - 2), point_at(rows, row - 1)};
    struct point from = settled_end(&course->trail), to = settled_end(&trail);
    struct stretch_totals totals = {
        .steps = {wide_difference(trail.last.value, course->trail.last.value),
                  wide_difference(to.value, from.value)},
        .duration = nanos_between(rows, first - 1, row - 1),
        .elapsed = (__int128)to.at.time - from.at.time,
    };
    wide_sum_add(&totals.steps.increase, resets);
    for (enum between between = 0; between < BETWEEN_COUNT; between++) {
        totals.area = areas[between];
        stretch_totals_add(&course->totals[between], &totals);
    }
    course->count += row - first;
    course->trail = trail;
    course->changes += changes;
    note_length(course, longest);
    return row;
}

void course_add_doubles(struct course *course, const int64_t *times, const int64_t *arrivals,
                        const double *values, size_t count)
{
    const struct doubles rows = {times, arrivals, values, count};
    for (size_t row = 0; row < count; row++) {
        if (row >= 2 && times[row] > course->first.at.time)
            row = add_without_gaps(course, &rows, row);
        if (row < count)
            course_add(course, point_at(&rows, row));
    }
}

void course_join(struct course *course, const struct course *later)
{
    if (later->count > 0)
        course_add(course, later->first);
    if (later->count > 1)
        course_add(course, later->second);
    if (later->count <= 2)
        return;
    bool opens_too = later->first.at.time == course->first.at.time;
    if (opens_too)
        step_sums_add(&course->opening, &later->opening);
    for (enum between between = 0; between < BETWEEN_COUNT; between++) {
        stretch_totals_add(&course->totals[between], &later->totals[between]);
        if (!opens_too)
            step_sums_add(&course->totals[between].steps, &later->opening);
    }
    course->count += later->count - 2;
    course->trail = later->trail;
    course->changes += later->changes;
    note_length(course, later->longest);
}

static bool precedes(const struct extent *a, const struct extent *b)
{
    return row_key_before((struct row_key){a->times.last, a->arrivals.last},
                          (struct row_key){b->times.first, b->arrivals.first});
}

bool extents_interleave(const struct extent *a, const struct extent *b)
{
    return !precedes(a, b) && !precedes(b, a);
}

bool course_convert(struct course *course, uint64_t max_gap)
{
    if (course->max_gap == max_gap ||
        (course->longest <= course->max_gap && course->longest <= max_gap)) {
        course->max_gap = max_gap;
        return true;
    }
    if (course->count > COURSE_ENDS)
        return false;
    struct point points[COURSE_ENDS];
    size_t count = course_ends(course, points);
    *course = course_empty(max_gap);
    for (size_t i = 0; i < count; i++)
        course_add(course, points[i]);
    return true;
}
