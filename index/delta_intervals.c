#include "index/delta_intervals.h"

#include <string.h>

static size_t subtract(struct span *parts, size_t count, struct span cover)
{
    struct span kept[DELTA_MAX_PARTS];
    size_t kept_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!span_overlaps(parts[i], cover)) {
            kept[kept_count++] = parts[i];
            continue;
        }
        if (parts[i].first < cover.first)
            kept[kept_count++] = (struct span){parts[i].first, cover.first - 1};
        if (parts[i].last > cover.last)
            kept[kept_count++] = (struct span){cover.last + 1, parts[i].last};
    }
    memcpy(parts, kept, kept_count * sizeof *kept);
    return kept_count;
}

size_t delta_intervals(const struct span *pairs, size_t block, unsigned lookback,
                       struct span parts[DELTA_MAX_PARTS])
{
    parts[0] = pairs[block];
    size_t count = !span_is_empty(parts[0]);
    for (size_t back = 1; back <= lookback && back <= block && count; back++)
        count = subtract(parts, count, pairs[block - back]);
    return count;
}

int delta_resolve(uint8_t *marks, size_t blocks, unsigned lookback,
                  int (*matches)(void *context, size_t block), void *context)
{
    size_t follow_until = 0;
    for (size_t block = 0; block < blocks; block++) {
        if (!marks[block] && block >= follow_until)
            continue;
        int match = matches(context, block);
        if (match < 0)
            return match;
        marks[block] = (uint8_t)match;
        if (match)
            follow_until = block + 1 + lookback;
    }
    return 0;
}
