/* The search goes back in growing steps, and keeps the values of every sensor that it meets. A
 * value that is old or absent would send each window of a scan far back, so the join remembers
 * those. */
#include "fs/query/source/look_back.h"

#include <stdlib.h>
#include <string.h>

#define STEP_GROWTH 8

struct search {
    struct sought_value sought; /* but for its `value`, which may move */
    size_t index;
    int64_t known_until; /* `known` is the last value by this time */
    struct last_value known;
};

struct searches {
    struct search *items;
    size_t count, capacity;
};

void look_back_begin(struct look_back *back, const struct joined_rows *joined, int64_t start)
{
    struct row_source rows = joined->sides.rows;
    struct span bounds = source_time_bounds(rows);
    uint64_t block =
        span_is_empty(bounds) ? 0 : span_width(bounds) / (source_block_count(rows) + 1);
    *back = (struct look_back){
        .unread =
            span_intersect(bounds, (struct span){time_before(start, joined->sides.max_gap), start}),
        .start = start,
        .near = time_before(start, block),
        .width = block / STEP_GROWTH + 1,
    };
}

static struct last_value *value_of(const struct search *search)
{
    return last_value_of(search->sought.values, search->sought.sensor, search->index);
}

static int add_searches(const struct look_back *back, struct joined_rows *joined, uint32_t sensor,
                        struct searches *searches)
{
    for (size_t i = 0; i < joined->values.field_count; i++) {
        if (last_value_of(&joined->values, sensor, i)->state != CELL_MISSING)
            continue;
        if (array_reserve(&searches->items, &searches->capacity, searches->count + 1,
                          sizeof *searches->items))
            return -ENOMEM;
        struct search *search = &searches->items[searches->count++];
        *search = (struct search){{&joined->values, sensor, joined->selection.fields[i], NULL},
                                  .index = i};
        int status = silence_find(&joined->join->silences, &search->sought, back->start,
                                  &search->known, &search->known_until);
        if (status)
            return status;
        /* A search that max_gap cut short says nothing of earlier times. */
        if (joined->sides.max_gap != UINT64_MAX && search->known.state == CELL_MISSING &&
            search->known_until > back->start)
            search->known_until = INT64_MIN;
    }
    return 0;
}

/* The first time that some search still needs read, or INT64_MAX. */
static int64_t first_needed(const struct searches *searches)
{
    int64_t first = INT64_MAX;
    for (const struct search *at = searches->items; at < searches->items + searches->count; at++)
        if (value_of(at)->state == CELL_MISSING && at->known_until < first)
            first = at->known_until == INT64_MIN ? INT64_MIN : at->known_until + 1;
    return first;
}

static int step_back(struct look_back *back, struct joined_rows *joined, int64_t first)
{
    struct selection selection = joined->selection;
    struct span reach = {time_before(back->unread.last, back->width), INT64_MAX};
    selection.times =
        span_intersect(span_intersect(back->unread, reach), (struct span){first, INT64_MAX});
    selection.bucket_width = UINT64_MAX;
    selection.grouped_by = key_first_field(&joined->sides.key);
    if (selection.times.first == back->unread.first)
        back->unread = SPAN_EMPTY;
    else
        back->unread.last = selection.times.first - 1;
    if (__builtin_mul_overflow(back->width, STEP_GROWTH, &back->width))
        back->width = UINT64_MAX;
    struct scan_options options = {
        .unordered = true, .choose = joined_choose_node, .context = joined};
    struct source_scan scan = {0};
    struct scan_step step;
    int status = source_scan_open(joined->sides.rows, &selection, &options, joined->cost, &scan);
    while (!status && (status = source_scan_next(&scan, &step)) > 0)
        status = joined_take_step(joined, &step);
    source_scan_close(&scan);
    return status;
}

static int settle(const struct look_back *back, struct joined_rows *joined, struct search *search,
                  int64_t now)
{
    struct last_value *value = search->sought.value = value_of(search);
    int status = value->state == CELL_MISSING && search->known.state != CELL_MISSING
                     ? last_value_take_copy(&joined->values, value, &search->known)
                     : 0;
    bool is_news =
        search->known_until < now && (value->state == CELL_MISSING || value->at.time < back->near);
    return status || !is_news ? status
                              : silence_note(&joined->join->silences, &search->sought, now);
}

int look_back_for(struct look_back *back, struct joined_rows *joined, const uint32_t *sensors,
                  size_t count, int64_t now)
{
    size_t all = joined->values.sensor_count;
    if (span_is_empty(back->unread))
        return 0;
    if (array_reserve(&back->is_settled, &back->capacity, all, 1))
        return -ENOMEM;
    memset(back->is_settled + back->count, false, all - back->count);
    back->count = all;
    struct searches searches = {0};
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        if (!back->is_settled[sensors[i]])
            status = add_searches(back, joined, sensors[i], &searches);
        back->is_settled[sensors[i]] = true;
    }
    for (int64_t first; !status && !span_is_empty(back->unread) &&
                        (first = first_needed(&searches)) <= back->unread.last &&
                        first < INT64_MAX;)
        status = step_back(back, joined, first);
    for (size_t i = 0; i < searches.count; i++) {
        status = status ? status : settle(back, joined, &searches.items[i], now);
        last_value_forget(&joined->values, &searches.items[i].known);
    }
    free(searches.items);
    return status;
}

void look_back_release(struct look_back *back)
{
    free(back->is_settled);
}
