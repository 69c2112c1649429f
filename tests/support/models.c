#include "tests/support/models.h"

#include <stdlib.h>

#include "store/read/view_state.h"
#include "tests/support/testing.h"

static int gather(void *list, const struct model_batch *batch)
{
    return segment_list_append(list, batch->segments->items, batch->segments->count);
}

static uint32_t sensor_number(struct key_value key)
{
    uint32_t sensor = 0;
    for (size_t i = 1; key.kind == KEY_TEXT && i < key.length; i++)
        sensor = sensor * 10 + (uint32_t)(key.text[i] - '0');
    return sensor;
}

static int compare_segments(const void *left, const void *right)
{
    const struct model_segment *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    if (a->times.first != b->times.first)
        return a->times.first < b->times.first ? -1 : 1;
    if (a->times.last != b->times.last)
        return a->times.last < b->times.last ? -1 : 1;
    if (a->first != b->first)
        return a->first < b->first ? -1 : 1;
    return (a->lead > b->lead) - (a->lead < b->lead);
}

void find_segments(struct series *series, struct span times, struct value_range values,
                   struct segment_list *out)
{
    struct view *view;
    struct key_set keys = {0};
    struct scan_cost cost = {0};
    struct model_search search = {times, values, gather, out, &keys, .cost = &cost};
    out->count = 0;
    assert_ok(series_view(series, &view));
    assert_ok(model_search_run(view, &view_policy(view)->models[0], &search));
    for (size_t i = 0; i < out->count; i++)
        out->items[i].key = sensor_number(key_set_get(&keys, out->items[i].key));
    if (out->count)
        qsort(out->items, out->count, sizeof *out->items, compare_segments);
    view_release(view);
    key_set_release(&keys);
}

void assert_same_segments(const struct segment_list *a, const struct segment_list *b)
{
    assert_int_equal(a->count, b->count);
    for (size_t i = 0; i < a->count; i++) {
        const struct model_segment *left = &a->items[i], *right = &b->items[i];
        if (compare_segments(left, right) || left->last != right->last ||
            left->lead_value != right->lead_value)
            fail_msg("segment %zu of %zu differs", i, a->count);
    }
}

size_t count_derived(struct series *series, uint32_t kind)
{
    struct view *view;
    assert_ok(series_view(series, &view));
    size_t count = 0;
    for (size_t i = 0; i < view->manifest->derived_count; i++)
        count += view->manifest->derived[i].kind == kind;
    view_release(view);
    return count;
}
