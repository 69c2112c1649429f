#include "index/checkpoints.h"

void checkpoints_build(struct span *parts, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (parts[i].last < parts[i - 1].last)
            parts[i].last = parts[i - 1].last;
        size_t back = count - 1 - i;
        if (parts[back].first > parts[back + 1].first)
            parts[back].first = parts[back + 1].first;
    }
}

/* Both members rise along the list, so the checkpoints that end before a time form a prefix, and
 * so do those that start by it. */
static size_t count_prefix(const struct span *checkpoints, size_t count, int64_t time, bool by_end)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (by_end ? checkpoints[middle].last < time : checkpoints[middle].first <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void checkpoints_find(const struct span *checkpoints, size_t count, struct span times,
                      size_t *first, size_t *end)
{
    *first = count_prefix(checkpoints, count, times.first, true);
    *end = count_prefix(checkpoints, count, times.last, false);
}
