#include "fs/query/rolling/followed.h"

#include <stdlib.h>

#include "fs/path/aggregates.h"

/* Within each, the items follow one another with no overlap. */
enum sequence { OF_PLAIN, OF_COUNTER, OF_VALUES, SEQUENCE_COUNT };

/* A value is a stretch from itself to the value before it, or to itself if it is the first. */
struct followed_item {
    struct stretch stretch;
    bool is_value;
};

struct followed_window {
    struct trail trail;
    bool chose_before, chose_last;
    struct total_queue queues[SEQUENCE_COUNT];
    struct stretch cut[OF_VALUES]; /* the last that left each queue, which may reach the window */
    bool has_cut[OF_VALUES];
};

static void add_stretch(const struct followed_field *field, const struct stretch *stretch,
                        struct span times, struct part *part)
{
    stretch_add(field->rule, stretch, times, &part->totals);
    part->has_step |= span_overlaps(stretch_step_time(field->rule, stretch), times);
}

static void add_item(const struct queue_kind *kind, void *total, const void *pointer)
{
    const struct followed_field *field = (const struct followed_field *)kind;
    const struct followed_item *item = pointer;
    struct part *part = total;
    if (!item->is_value) {
        add_stretch(field, &item->stretch, SPAN_ALL, part);
        return;
    }
    part->changes += item->stretch.from.value != item->stretch.to.value;
    if (field->wants_angles)
        part_add_angle(part, item->stretch.from.value);
    else
        part->values++;
}

static void merge_parts(const struct queue_kind *kind, void *total, const void *other)
{
    (void)kind;
    part_add(total, other);
}

void followed_field_want(struct followed_field *field, const struct measure *measure)
{
    field->kind = (struct queue_kind){sizeof(struct followed_item), sizeof(struct part), add_item,
                                      merge_parts};
    field->wants_stretches |= (measure->aggregate->traits & AGGREGATE_FOLLOWS) != 0;
    field->wants_angles |= aggregate_id_of(measure->aggregate) == AGG_CIRCMEAN;
}

/* A stretch belongs to the row that it starts at, which is one of the trail's two. */
static bool is_counted(const struct followed_window *window, const struct trail *trail,
                       const struct stretch *stretch)
{
    return row_key_before(stretch->from.at, trail->last.at) ? window->chose_before
                                                            : window->chose_last;
}

int followed_add(struct page_store *store, const struct followed_field *field,
                 struct followed_window **place, struct point point, bool is_chosen)
{
    store->memory += *place ? 0 : sizeof **place;
    if (!*place && !(*place = calloc(1, sizeof **place)))
        return -ENOMEM;
    struct followed_window *window = *place;
    struct trail earlier = window->trail;
    struct stretch settled[MAX_SETTLED_STRETCHES];
    struct followed_item item = {.is_value = false};
    size_t count = trail_advance(&window->trail, point, settled);
    int status = 0;
    for (size_t i = 0; !status && field->wants_stretches && i < count; i++) {
        enum sequence sequence = stretch_is_of_counter(&settled[i]) ? OF_COUNTER : OF_PLAIN;
        item.stretch = settled[i];
        if (is_counted(window, &earlier, &settled[i]))
            status = queue_push(store, &field->kind, &window->queues[sequence], &item);
    }
    window->chose_before = window->chose_last;
    window->chose_last = is_chosen;
    item.stretch = (struct stretch){.from = point, .to = earlier.count ? earlier.last : point};
    item.is_value = true;
    return status || !is_chosen
               ? status
               : queue_push(store, &field->kind, &window->queues[OF_VALUES], &item);
}

static int expire_sequence(struct page_store *store, const struct followed_field *field,
                           struct followed_window *window, enum sequence sequence, int64_t time)
{
    for (struct total_queue *queue = &window->queues[sequence]; queue->count;) {
        const void *item;
        int status = queue_oldest(store, &field->kind, queue, &item);
        const struct followed_item *oldest = status ? NULL : item;
        if (status || oldest->stretch.from.at.time > time)
            return status;
        if (sequence != OF_VALUES) {
            window->cut[sequence] = oldest->stretch;
            window->has_cut[sequence] = true;
        }
        queue_pop(&field->kind, queue);
    }
    return 0;
}

int followed_expire(struct page_store *store, const struct followed_field *field,
                    struct followed_window *window, int64_t time)
{
    int status = 0;
    for (enum sequence sequence = 0; window && !status && sequence < SEQUENCE_COUNT; sequence++)
        status = expire_sequence(store, field, window, sequence, time);
    if (window && time == INT64_MAX) {
        window->trail.count = 0;
        window->has_cut[OF_PLAIN] = window->has_cut[OF_COUNTER] = false;
    }
    return status;
}

struct part followed_total(const struct followed_field *field, const struct followed_window *window,
                           struct span times)
{
    struct part total = {0}, part;
    if (!window)
        return total;
    for (enum sequence sequence = 0; sequence < SEQUENCE_COUNT; sequence++) {
        queue_total(&field->kind, &window->queues[sequence], &part);
        part_add(&total, &part);
        if (sequence != OF_VALUES && window->has_cut[sequence])
            add_stretch(field, &window->cut[sequence], times, &total);
    }
    struct stretch open[MAX_SETTLED_STRETCHES];
    int64_t until = field->rule.between == BETWEEN_HOLD ? times.last + 1 : INT64_MIN;
    size_t count = field->wants_stretches ? trail_finish(&window->trail, until, open) : 0;
    for (size_t i = 0; i < count; i++)
        if (is_counted(window, &window->trail, &open[i]))
            add_stretch(field, &open[i], times, &total);
    return total;
}

void followed_free(struct followed_window *window)
{
    for (enum sequence sequence = 0; window && sequence < SEQUENCE_COUNT; sequence++)
        queue_release(&window->queues[sequence]);
    free(window);
}
