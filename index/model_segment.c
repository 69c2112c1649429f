#include "index/model_segment.h"

#include <errno.h>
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

bool segment_meets(const struct model_segment *segment, struct span times,
                   struct value_range values)
{
    struct value_range own = segment_values(segment);
    return span_overlaps(times, segment_extent(segment)) &&
           greater(own.low, values.low) <= lesser(own.high, values.high);
}

static struct line own_line(const struct model_segment *segment)
{
    return (struct line){segment->times, segment->first, segment->last};
}

/* A bridge to or from an infinite reading cannot slope, so it holds its value as a constant one
 * does. */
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

/* The coarsest of `tick` and its thousandths that both of the line's ends fall on. */
static int64_t line_tick(struct line line, int64_t tick)
{
    while (line.times.first % tick || line.times.last % tick)
        tick /= 1000;
    return tick;
}

/* When a sloping line comes closest to `value`, in ticks from its start. */
static number line_reaches(struct line line, number value, int64_t tick)
{
    number fraction = (within_line(line, value) - line.first) / (line.last - line.first);
    return rintl(fraction * (number)time_distance(line.times.first, line.times.last)) /
           (number)tick;
}

static struct span line_stretch(struct line line, struct value_range wanted)
{
    if (greater(lesser(line.first, line.last), wanted.low) >
        lesser(greater(line.first, line.last), wanted.high))
        return SPAN_EMPTY;
    if (line.first == line.last || line.times.first == line.times.last)
        return line.times;
    int64_t tick = line_tick(line, NANOS_PER_SECOND / 1000);
    number low = line_reaches(line, wanted.low, tick), high = line_reaches(line, wanted.high, tick);
    number enters = floorl(lesser(low, high)), leaves = ceill(greater(low, high));
    if (wanted.low == wanted.high)
        enters = leaves = rintl(low);
    return (struct span){line.times.first + (int64_t)enters * tick,
                         line.times.first + (int64_t)leaves * tick};
}

static struct span bridge_stretch(const struct model_shape *shape,
                                  const struct model_segment *segment, struct value_range wanted)
{
    struct line bridge = bridge_line(shape, segment);
    struct span stretch = line_stretch(bridge, wanted);
    if (bridge_slopes(shape, segment))
        return stretch;
    struct line jump = {
        {segment->times.first, segment->times.first}, segment->lead_value, segment->first};
    if (span_is_empty(stretch))
        return wanted.low == wanted.high ? line_stretch(jump, wanted) : SPAN_EMPTY;
    if (segment->first < wanted.low || segment->first > wanted.high)
        stretch.last -= line_tick(bridge, NANOS_PER_SECOND);
    return stretch;
}

size_t segment_stretches(const struct model_shape *shape, const struct model_segment *segment,
                         struct value_range wanted, struct span out[2])
{
    out[0] = segment->lead ? bridge_stretch(shape, segment, wanted) : SPAN_EMPTY;
    size_t count = !span_is_empty(out[0]);
    out[count] = line_stretch(own_line(segment), wanted);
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

int segment_list_sort(struct segment_list *list, segment_rank *rank, const void *context)
{
    size_t count = list->count, in_order = 1;
    while (in_order < count &&
           rank(&list->items[in_order - 1], context) <= rank(&list->items[in_order], context))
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
        order[i] = (struct ranked){rank(&list->items[i], context), i};
    qsort(order, count, sizeof *order, compare_ranked);
    for (size_t i = 0; i < count; i++)
        sorted[i] = list->items[order[i].index];
    free(order);
    free(list->items);
    *list = (struct segment_list){sorted, count, count};
    return 0;
}

static int64_t start_of(const struct model_segment *segment, const void *context)
{
    (void)context;
    return segment->times.first;
}

int segment_list_sort_by_start(struct segment_list *list)
{
    return segment_list_sort(list, start_of, NULL);
}

static int64_t key_of(const struct model_segment *segment, const void *context)
{
    (void)context;
    return segment->key;
}

int segment_list_sort_by_key(struct segment_list *list)
{
    return segment_list_sort(list, key_of, NULL);
}

void segment_list_release(struct segment_list *list)
{
    free(list->items);
    *list = (struct segment_list){0};
}
