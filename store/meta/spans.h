/* Sets of times or arrival numbers. */
#pragma once

#include "index/condition.h"
#include "store/base/bytes.h"

/* Rising, disjoint spans. All zeros is empty. */
struct spans {
    struct span *items;
    size_t count, capacity;
};

/* Appends a span, joined to the last if they touch. Call spans_tidy if they came out of order. */
int spans_add(struct spans *list, struct span span);
void spans_tidy(struct spans *list);
/* Fills an empty list with all that is in either. */
int spans_unite(const struct spans *a, const struct spans *b, struct spans *out);
/* The index of the first span, from index `from` on, that does not end before `point`. The nearer
 * it is, the less that costs. */
size_t spans_seek(const struct spans *list, size_t from, int64_t point);
enum verdict spans_judge(const struct spans *list, struct span bounds);
void spans_release(struct spans *list);

void spans_encode(const struct spans *list, struct buffer *out);
int spans_decode(struct reader *in, struct spans *list);
