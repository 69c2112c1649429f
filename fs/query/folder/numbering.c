#include "fs/query/folder/numbering.h"

/* More rows than a series can have, which leaves room for 2^23 series. */
#define ROOM (INT64_C(1) << 40)

struct numbering numbering_at(size_t place)
{
    struct numbering numbering = {.first = {(int64_t)place * ROOM}};
    for (size_t i = 1; i <= NUMBERING_PIECES; i++)
        numbering.own[i] = ROOM;
    return numbering;
}

struct span numbering_places(struct span arrivals)
{
    return (struct span){arrivals.first / ROOM, arrivals.last / ROOM};
}

int64_t numbering_count_below(const struct numbering *numbering, int64_t arrival)
{
    int64_t count = 0;
    for (size_t i = 0; i < NUMBERING_PIECES; i++) {
        int64_t length = numbering->own[i + 1] - numbering->own[i];
        if (arrival > numbering->first[i])
            count +=
                arrival - numbering->first[i] < length ? arrival - numbering->first[i] : length;
    }
    return count;
}

struct span numbering_own_span(const struct numbering *numbering, struct span arrivals)
{
    int64_t first = numbering_count_below(numbering, arrivals.first);
    int64_t end = numbering_count_below(numbering, arrivals.last + (arrivals.last < INT64_MAX));
    if (first >= end)
        return SPAN_EMPTY;
    return first == 0 && end == ROOM ? SPAN_ALL : (struct span){first, end - 1};
}
