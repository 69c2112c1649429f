#include "index/fit.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* Generous bounds on the relative error of working out a line in doubles. */
#define CHECK_ERROR 0x1p-50
#define FIT_ERROR 0x1p-47

/* A line through the readings before `end`. `first` and `last` are its values at both ends. */
struct fit {
    size_t end;
    number first, last;
};

static bool level_fits(const struct model_shape *shape, struct value_range range, number level)
{
    return range.high - level <= shape->bound && level - range.low <= shape->bound;
}

/* The middle of the range, as a number that can be stored. */
static number middle_of(struct value_range range)
{
    number middle = (range.low + range.high) / 2;
    return fabsl(middle) > 0x1p53L && fabsl(middle) < 0x1p63L - 1 ? rintl(middle) : (double)middle;
}

/* The fast path: takes readings while their range is so narrow that any rounding of its middle
 * fits. Returns the first one that it did not take. */
static size_t take_narrow(const struct model_shape *shape, const double *values, size_t first,
                          size_t limit, struct value_range *range)
{
    double low = values[first], high = low;
    double roomy = fmin(2 * (shape->bound - (fabs(low) + shape->bound) * CHECK_ERROR), DBL_MAX);
    size_t end = first + 1;
    for (; end < limit; end++) {
        double lower = values[end] < low ? values[end] : low;
        double higher = values[end] > high ? values[end] : high;
        if (!(higher - lower <= roomy))
            break;
        low = lower;
        high = higher;
    }
    *range = (struct value_range){low, high};
    return end;
}

static struct fit fit_constant(const struct model_shape *shape, const struct readings *readings,
                               size_t first, size_t limit)
{
    struct value_range range = {reading_at(readings, first), reading_at(readings, first)};
    size_t end = readings->remainders ? first + 1
                                      : take_narrow(shape, readings->values, first, limit, &range);
    for (; end < limit; end++) {
        number value = reading_at(readings, end);
        if (value >= range.low && value <= range.high)
            continue;
        struct value_range wider = {value < range.low ? value : range.low,
                                    value > range.high ? value : range.high};
        if (!level_fits(shape, wider, middle_of(wider)))
            break;
        range = wider;
    }
    number middle = range.low < range.high ? middle_of(range) : range.low;
    number level = model_round(shape, middle);
    level = level_fits(shape, range, level) ? level : middle;
    return (struct fit){end, level, level};
}

/* One of the two extreme lines. The flattest is kept upside down, as is the ceiling that it pivots
 * on, so that one piece of code serves both. */
struct extreme {
    struct fit_point pivot;
    double slope;
};

static double extreme_at(struct extreme line, double x)
{
    return line.pivot.y + line.slope * (x - line.pivot.x);
}

static bool turns_left(struct fit_point a, struct fit_point b, struct fit_point c)
{
    return (b.x - a.x) * (c.y - a.y) >= (b.y - a.y) * (c.x - a.x);
}

/* Adds a point to an upper hull. */
static inline void hull_add(struct fit_hull *hull, struct fit_point point)
{
    size_t end = hull->end;
    while (end - hull->first >= 2 &&
           turns_left(hull->points[end - 2], hull->points[end - 1], point))
        end--;
    hull->points[end] = point;
    hull->end = end + 1;
}

/* The steepest line that stays above the hull and passes through `point`, which lies to its right.
 * The pivot only ever moves right, so the points before it are dropped. */
static inline struct extreme hull_tangent(struct fit_hull *hull, struct fit_point point)
{
    const struct fit_point *points = hull->points;
    size_t at = hull->first;
    while (at + 1 < hull->end && !turns_left(points[at], points[at + 1], point))
        at++;
    hull->first = at;
    return (struct extreme){points[at], (point.y - points[at].y) / (point.x - points[at].x)};
}

/* The range that a line must pass through at one instant, relative to the segment's first
 * reading. */
struct gate {
    double x, low, high;
    size_t end;
};

static inline struct gate gate_at(const struct readings *readings, size_t first, size_t at,
                                  size_t limit, double slack)
{
    const int64_t *times = readings->timeline.times;
    const double *values = readings->values;
    double least = values[at], most = least;
    size_t end = at + 1;
    for (; end < limit && times[end] == times[at]; end++) {
        least = values[end] < least ? values[end] : least;
        most = values[end] > most ? values[end] : most;
        if (most - least > 2 * slack)
            break;
    }
    return (struct gate){(double)(int64_t)time_distance(times[first], times[at]),
                         most - values[first] - slack, least - values[first] + slack, end};
}

/* Finds the longest line within `slack` of the readings. Its end is `first` if there is none. */
static struct fit trace_line(struct fitter *fitter, const struct readings *readings, size_t first,
                             size_t limit, double slack)
{
    struct gate gate = gate_at(readings, first, first, limit, slack);
    if (!(gate.low <= gate.high))
        return (struct fit){.end = first};
    struct fit_hull floor = {fitter->floor.points, 0, 0}, ceiling = {fitter->ceiling.points, 0, 0};
    struct extreme steepest = {{0, gate.low}, INFINITY}, flattest = {{0, -gate.high}, INFINITY};
    hull_add(&floor, steepest.pivot);
    hull_add(&ceiling, flattest.pivot);

    while (gate.end < limit) {
        struct gate next = gate_at(readings, first, gate.end, limit, slack);
        double top = extreme_at(steepest, next.x), bottom = -extreme_at(flattest, next.x);
        if (!(next.x > gate.x && next.low <= next.high && next.low <= top && next.high >= bottom))
            break;
        gate = next;
        /* An end of the gate that moves neither line cannot constrain a later one, so is not
         * kept. */
        if (gate.high < top)
            steepest = hull_tangent(&floor, (struct fit_point){gate.x, gate.high});
        if (gate.low > bottom) {
            flattest = hull_tangent(&ceiling, (struct fit_point){gate.x, -gate.low});
            hull_add(&floor, (struct fit_point){gate.x, gate.low});
        }
        if (gate.high < top)
            hull_add(&ceiling, (struct fit_point){gate.x, -gate.high});
    }
    if (gate.x == 0)
        return (struct fit){.end = first};
    double origin = readings->values[first];
    return (struct fit){gate.end, origin + (extreme_at(steepest, 0) - extreme_at(flattest, 0)) / 2,
                        origin + (extreme_at(steepest, gate.x) - extreme_at(flattest, gate.x)) / 2};
}

/* Tests the line as it will be stored, so the bound does not rest on the arithmetic above. */
static bool line_fits(const struct readings *readings, size_t first, struct fit fit, double bound)
{
    const int64_t *times = readings->timeline.times;
    double start = (double)fit.first, finish = (double)fit.last;
    double slope = (finish - start) / (double)(times[fit.end - 1] - times[first]);
    double allowed = bound - (fabs(start) + fabs(finish) + bound) * CHECK_ERROR;
    bool fits = isfinite(slope);
    for (size_t at = first; at < fit.end; at++)
        fits &= fabs(start + slope * (double)(times[at] - times[first]) - readings->values[at]) <=
                allowed;
    return fits;
}

static struct fit fit_line(struct fitter *fitter, const struct model_shape *shape,
                           const struct readings *readings, size_t first, size_t limit)
{
    /* Rounding costs half a step when the ends are stored, and half when a value is read. */
    double step = shape->scale > 0 ? 1 / shape->scale : 0;
    double slack = shape->bound - step - (fabs(readings->values[first]) + shape->bound) * FIT_ERROR;
    while (slack > 0) {
        struct fit fit = trace_line(fitter, readings, first, limit, slack);
        if (fit.end == first)
            break;
        fit.first = model_round(shape, fit.first);
        fit.last = model_round(shape, fit.last);
        if (line_fits(readings, first, fit, shape->bound - step / 2))
            return fit;
        limit = first + (fit.end - first) / 2;
    }
    return (struct fit){.end = first};
}

static struct fit fit_longest(struct fitter *fitter, const struct model_shape *shape,
                              const struct readings *readings, size_t first, size_t limit)
{
    if (!shape->linear)
        return fit_constant(shape, readings, first, limit);
    struct fit line = fit_line(fitter, shape, readings, first, limit);
    /* A constant needs no slack for rounding, so it may cover more readings than any line. */
    if (line.end == limit ||
        fabs(readings->values[line.end] - readings->values[first]) > 2 * shape->bound)
        return line;
    struct fit level = fit_constant(shape, readings, first, limit);
    return level.end > line.end ? level : line;
}

/* Fits readings [first, limit), which have no outage among them. */
static int fit_stretch(struct fitter *fitter, const struct model_shape *shape,
                       const struct readings *readings, size_t first, size_t limit,
                       struct segment_list *out)
{
    const int64_t *times = readings->timeline.times;
    while (first < limit) {
        struct fit fit = fit_longest(fitter, shape, readings, first, limit);
        struct model_segment segment = {
            .first = fit.first,
            .last = fit.last,
            .times = {times[first], times[fit.end - 1]},
            .reach = fit.end < limit ? times[fit.end] - times[fit.end - 1] : 0,
            .lead_value = fit.first,
            .key = readings->key,
        };
        int status = segment_list_append(out, &segment, 1);
        if (status)
            return status;
        first = fit.end;
    }
    return 0;
}

static int reserve_hulls(struct fitter *fitter, size_t points)
{
    if (points <= fitter->capacity)
        return 0;
    fitter_release(fitter);
    fitter->floor.points = malloc(points * sizeof(struct fit_point));
    fitter->ceiling.points = malloc(points * sizeof(struct fit_point));
    if (!fitter->floor.points || !fitter->ceiling.points)
        return -ENOMEM;
    fitter->capacity = points;
    return 0;
}

int fit_readings(struct fitter *fitter, const struct model_shape *shape,
                 const struct readings *readings, struct segment_list *out)
{
    const struct timeline *timeline = &readings->timeline;
    int status = shape->linear ? reserve_hulls(fitter, timeline->count) : 0;
    for (size_t first = 0; first < timeline->count && !status;) {
        size_t limit = timeline_next_outage(timeline, first);
        status = fit_stretch(fitter, shape, readings, first, limit, out);
        first = limit;
    }
    if (timeline->count && !status)
        out->items[out->count - 1].reach = timeline_reach(timeline, timeline->count);
    return status;
}

void fitter_release(struct fitter *fitter)
{
    free(fitter->floor.points);
    free(fitter->ceiling.points);
    *fitter = (struct fitter){0};
}
