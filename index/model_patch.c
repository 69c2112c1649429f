#include "index/model_patch.h"

/* Walks the segments of one key, in step with its readings. */
struct key_walk {
    const struct model_shape *shape;
    const struct readings *readings;
    const struct model_segment *next, *end;
};

static size_t count_keys_below(const struct segment_list *segments, uint64_t key)
{
    size_t low = 0, high = segments->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (segments->items[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct key_walk start_walk(const struct model_shape *shape, const struct readings *readings,
                                  const struct segment_list *segments)
{
    if (!segments->count)
        return (struct key_walk){shape, readings, NULL, NULL};
    return (struct key_walk){
        shape, readings, segments->items + count_keys_below(segments, readings->key),
        segments->items + count_keys_below(segments, (uint64_t)readings->key + 1)};
}

/* Moves on to the first segment that ends no earlier than reading `at`, and returns the one that
 * gives that reading, or NULL. Several segments may share an instant. */
static const struct model_segment *find_holder(struct key_walk *walk, size_t at)
{
    int64_t time = walk->readings->timeline.times[at];
    while (walk->next != walk->end && walk->next->times.last < time)
        walk->next++;
    for (const struct model_segment *segment = walk->next;
         segment != walk->end && segment->times.first <= time; segment++) {
        number value = segment_value_at(walk->shape, segment, time);
        number reading = reading_at(walk->readings, at);
        if (value == reading || fabsl(value - reading) <= walk->shape->bound)
            return segment;
    }
    return NULL;
}

void mark_holders(const struct model_shape *shape, const struct readings *readings,
                  const struct segment_list *segments, bool *marks)
{
    struct key_walk walk = start_walk(shape, readings, segments);
    for (size_t at = 0; at < readings->timeline.count; at++) {
        const struct model_segment *holder = find_holder(&walk, at);
        if (holder)
            marks[holder - segments->items] = true;
    }
}

/* The end of the readings from `first` that are fitted together: those of its instant if that lies
 * in a kept segment, or else all before the next kept segment. Sets *held if kept segments give
 * them all. */
static size_t end_of_run(struct key_walk *walk, size_t first, bool *held)
{
    const struct timeline *timeline = &walk->readings->timeline;
    *held = find_holder(walk, first) != NULL;
    if (walk->next == walk->end)
        return timeline->count;
    size_t end = first + 1;
    while (end < timeline->count && timeline->times[end] < walk->next->times.first)
        end++;
    for (; end < timeline->count && timeline->times[end] == timeline->times[first]; end++)
        *held &= find_holder(walk, end) != NULL;
    return end;
}

/* The readings [first, end). Their pace is that of the kept segment they lie in, or is left to
 * linking. */
static struct readings part_of(const struct key_walk *walk, size_t first, size_t end)
{
    struct readings part = *walk->readings;
    part.timeline.times += first;
    part.timeline.count = end - first;
    part.values += first;
    if (part.remainders)
        part.remainders += first;
    if (walk->next != walk->end && walk->next->times.first <= part.timeline.times[0])
        part.timeline.earlier_reach = walk->next->reach;
    else if (first)
        part.timeline.earlier_reach = REACH_UNKNOWN;
    return part;
}

int fit_missing(struct fitter *fitter, const struct model_shape *shape,
                const struct readings *readings, const struct segment_list *kept,
                struct segment_list *out)
{
    struct key_walk walk = start_walk(shape, readings, kept);
    int status = 0;
    for (size_t first = 0, end; !status && first < readings->timeline.count; first = end) {
        bool held;
        end = end_of_run(&walk, first, &held);
        struct readings part = part_of(&walk, first, end);
        status = held ? 0 : fit_readings(fitter, shape, &part, out);
    }
    return status;
}
