#include "index/model_segment.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STEPS_PER_BOUND 1000
#define MAX_SCALE 1e22 /* the largest power of ten that a double holds */
#define MAX_STEPS 1e15

struct line {
    struct span times;
    number first, last;
};

struct model_shape model_shape_of(bool linear, double bound)
{
    double scale = 1;
    while (scale * bound < STEPS_PER_BOUND && scale < MAX_SCALE)
        scale *= 10;
    return (struct model_shape){linear, bound, scale * bound < STEPS_PER_BOUND ? 0 : scale};
}

number model_round(const struct model_shape *shape, number value)
{
    double steps = (double)value * shape->scale;
    if (shape->scale == 0 || !(fabs(steps) < MAX_STEPS))
        return value;
    return (double)llrint(steps) / shape->scale;
}

static number lesser(number a, number b)
{
    return a < b ? a : b;
}

static number greater(number a, number b)
{
    return a > b ? a : b;
}

struct value_range segment_values(const struct model_segment *segment)
{
    return (struct value_range){
        lesser(segment->lead_value, lesser(segment->first, segment->last)),
        greater(segment->lead_value, greater(segment->first, segment->last))};
}

static struct line own_line(const struct model_segment *segment)
{
    return (struct line){segment->times, segment->first, segment->last};
}

/* No line leads to or from an infinite reading, so there the value is held too. */
static bool bridge_slopes(const struct model_shape *shape, const struct model_segment *segment)
{
    return shape->linear && isfinite(segment->lead_value) && isfinite(segment->first);
}

static struct line bridge_line(const struct model_shape *shape, const struct model_segment *segment)
{
    return (struct line){{segment->times.first - segment->lead, segment->times.first},
                         segment->lead_value,
                         bridge_slopes(shape, segment) ? segment->first : segment->lead_value};
}

static number within_line(struct line line, number value)
{
    return greater(lesser(line.first, line.last), lesser(value, greater(line.first, line.last)));
}

static number line_at(struct line line, int64_t time)
{
    if (line.first == line.last || time == line.times.last)
        return line.last;
    number fraction = (number)time_distance(line.times.first, time) /
                      (number)time_distance(line.times.first, line.times.last);
    return within_line(line, (double)(line.first + (line.last - line.first) * fraction));
}

number segment_value_at(const struct model_shape *shape, const struct model_segment *segment,
                        int64_t time)
{
    struct line line =
        time < segment->times.first ? bridge_line(shape, segment) : own_line(segment);
    return within_line(line, model_round(shape, line_at(line, time)));
}

struct model_segment segment_part(const struct model_segment *segment, struct span times)
{
    struct model_segment part = *segment;
    part.times = times;
    part.first = part.lead_value = line_at(own_line(segment), times.first);
    part.last = line_at(own_line(segment), times.last);
    part.lead = 0;
    if (times.last < segment->times.last)
        part.reach = 0;
    return part;
}

/* When a sloping line comes closest to `value`. */
static int64_t line_reaches(struct line line, number value, int64_t tick)
{
    number fraction = (within_line(line, value) - line.first) / (line.last - line.first);
    number time = (number)line.times.first +
                  fraction * (number)time_distance(line.times.first, line.times.last);
    time = rintl(time / (number)tick) * (number)tick;
    return (int64_t)greater((number)line.times.first, lesser(time, (number)line.times.last));
}

static struct span line_stretch(struct line line, struct value_range wanted, int64_t tick)
{
    if (wanted.low > wanted.high || greater(line.first, line.last) < wanted.low ||
        lesser(line.first, line.last) > wanted.high)
        return SPAN_EMPTY;
    if (line.first == line.last)
        return line.times;
    int64_t low = line_reaches(line, wanted.low, tick),
            high = line_reaches(line, wanted.high, tick);
    return low < high ? (struct span){low, high} : (struct span){high, low};
}

static struct span bridge_stretch(const struct model_shape *shape,
                                  const struct model_segment *segment, struct value_range wanted,
                                  int64_t tick)
{
    struct span stretch = line_stretch(bridge_line(shape, segment), wanted, tick);
    if (bridge_slopes(shape, segment))
        return stretch;
    if (!span_is_empty(stretch)) {
        stretch.last -= segment->lead < tick ? segment->lead : tick;
        return stretch;
    }
    struct line jump = {
        {segment->times.first, segment->times.first}, segment->lead_value, segment->first};
    bool crosses = wanted.low == wanted.high && within_line(jump, wanted.low) == wanted.low;
    return crosses ? jump.times : SPAN_EMPTY;
}

size_t segment_stretches(const struct model_shape *shape, const struct model_segment *segment,
                         struct value_range wanted, int64_t tick, struct span out[2])
{
    out[0] = segment->lead ? bridge_stretch(shape, segment, wanted, tick) : SPAN_EMPTY;
    size_t count = !span_is_empty(out[0]);
    out[count] = line_stretch(own_line(segment), wanted, tick);
    return count + !span_is_empty(out[count]);
}

int segment_list_append(struct segment_list *list, const struct model_segment *segments,
                        size_t count)
{
    if (count > list->capacity - list->count) {
        size_t capacity = list->count + count + list->capacity / 2 + 16;
        struct model_segment *items = reallocarray(list->items, capacity, sizeof *items);
        if (!items)
            return -ENOMEM;
        list->items = items;
        list->capacity = capacity;
    }
    if (count)
        memcpy(list->items + list->count, segments, count * sizeof *segments);
    list->count += count;
    return 0;
}

struct ranked {
    int64_t rank;
    size_t index;
};

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

int segment_list_sort(struct segment_list *list, int64_t (*rank)(const struct model_segment *))
{
    size_t count = list->count, in_order = 1;
    while (in_order < count && rank(&list->items[in_order - 1]) <= rank(&list->items[in_order]))
        in_order++;
    if (in_order >= count)
        return 0;
    struct ranked *order = malloc(count * sizeof *order);
    struct model_segment *sorted = malloc(count * sizeof *sorted);
    if (!order || !sorted) {
        free(order);
        free(sorted);
        return -ENOMEM;
    }
    for (size_t i = 0; i < count; i++)
        order[i] = (struct ranked){rank(&list->items[i]), i};
    qsort(order, count, sizeof *order, compare_ranked);
    for (size_t i = 0; i < count; i++)
        sorted[i] = list->items[order[i].index];
    free(order);
    free(list->items);
    *list = (struct segment_list){sorted, count, count};
    return 0;
}

void segment_list_release(struct segment_list *list)
{
    free(list->items);
    *list = (struct segment_list){0};
}
