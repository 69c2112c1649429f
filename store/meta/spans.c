#include "store/meta/spans.h"

#include <stdlib.h>

#include "store/disk/frame.h"

/* Whether `next` starts within `span`, or right after it. */
static bool continues(struct span span, struct span next)
{
    return next.first >= span.first && (next.first <= span.last || next.first - 1 == span.last);
}

int spans_add(struct spans *list, struct span span)
{
    struct span *last = list->count ? &list->items[list->count - 1] : NULL;
    if (last && continues(*last, span)) {
        *last = span_join(*last, span);
        return 0;
    }
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof span))
        return -ENOMEM;
    list->items[list->count++] = span;
    return 0;
}

static int compare_spans(const void *a, const void *b)
{
    int64_t left = ((const struct span *)a)->first, right = ((const struct span *)b)->first;
    return (left > right) - (left < right);
}

void spans_tidy(struct spans *list)
{
    size_t count = list->count;
    if (!count)
        return;
    qsort(list->items, count, sizeof *list->items, compare_spans);
    list->count = 0;
    for (size_t i = 0; i < count; i++)
        spans_add(list, list->items[i]);
}

int spans_unite(const struct spans *a, const struct spans *b, struct spans *out)
{
    if (array_reserve(&out->items, &out->capacity, a->count + b->count + 1, sizeof *out->items))
        return -ENOMEM;
    struct span *end = out->items;
    for (size_t i = 0, k = 0; i < a->count || k < b->count;) {
        bool from_a = k == b->count || (i < a->count && a->items[i].first < b->items[k].first);
        struct span next = from_a ? a->items[i++] : b->items[k++];
        if (end > out->items && continues(end[-1], next))
            end[-1] = span_join(end[-1], next);
        else
            *end++ = next;
    }
    out->count = (size_t)(end - out->items);
    return 0;
}

size_t spans_seek(const struct spans *list, size_t from, int64_t point)
{
    size_t low = from, high = from;
    for (size_t step = 1; high < list->count && list->items[high].last < point; step *= 2) {
        low = high + 1;
        high = list->count - high > step ? high + step : list->count;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list->items[middle].last < point)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

enum verdict spans_judge(const struct spans *list, struct span bounds)
{
    size_t at = spans_seek(list, 0, bounds.first);
    return at == list->count ? VERDICT_NONE : span_judge(list->items[at], bounds);
}

void spans_release(struct spans *list)
{
    free(list->items);
    *list = (struct spans){0};
}

void spans_encode(const struct spans *list, struct buffer *out)
{
    buffer_put_varint(out, list->count);
    for (size_t i = 0; i < list->count; i++)
        buffer_put_span(out, list->items[i]);
}

int spans_decode(struct reader *in, struct spans *list)
{
    int status = 0;
    for (size_t left = reader_count(in); !status && left; left--)
        status = spans_add(list, reader_span(in));
    return status;
}
