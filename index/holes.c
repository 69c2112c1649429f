#include "index/holes.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>

#define WAYS 4

struct hole {
    double low, high; /* neither end belongs to the hole */
    unsigned blocks;  /* a bit for each block of the group; 0 in a free slot */
};

struct group {
    struct hole_place place; /* of its first block */
    uint64_t used;           /* the clock at its last use; 0 while free */
    struct hole holes[HOLES_KEPT];
};

struct hole_cache {
    pthread_mutex_t lock;
    uint64_t clock;
    size_t set_count;
    struct group groups[]; /* WAYS for each set */
};

int hole_cache_create(size_t bytes, struct hole_cache **out)
{
    size_t set_bytes = WAYS * sizeof(struct group);
    size_t set_count = bytes > set_bytes ? bytes / set_bytes : 1;
    struct hole_cache *cache = calloc(1, sizeof *cache + set_count * set_bytes);
    if (!cache)
        return -ENOMEM;
    pthread_mutex_init(&cache->lock, NULL);
    cache->set_count = set_count;
    *out = cache;
    return 0;
}

void hole_cache_destroy(struct hole_cache *cache)
{
    if (cache)
        pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static bool same_place(struct hole_place a, struct hole_place b)
{
    return a.run == b.run && a.block == b.block && a.field == b.field;
}

static struct group *find_group(struct hole_cache *cache, struct hole_place place, bool create)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15u;
    place.block -= place.block % HOLE_GROUP_BLOCKS;
    /* A run's groups take consecutive sets, so they never evict each other while there is room. */
    uint64_t start = ((place.run * golden_ratio + place.field) * golden_ratio) >> 32;
    uint64_t set = (start + place.block / HOLE_GROUP_BLOCKS) % cache->set_count;
    struct group *ways = &cache->groups[set * WAYS], *oldest = ways;
    for (struct group *group = ways; group < ways + WAYS; group++) {
        if (group->used && same_place(group->place, place)) {
            group->used = ++cache->clock;
            return group;
        }
        if (group->used < oldest->used)
            oldest = group;
    }
    if (!create)
        return NULL;
    *oldest = (struct group){.place = place, .used = ++cache->clock};
    return oldest;
}

static unsigned block_bit(struct hole_place place)
{
    return 1u << (place.block % HOLE_GROUP_BLOCKS);
}

static bool hole_holds(struct hole hole, struct value_range wanted)
{
    return hole.low < wanted.low && wanted.high < hole.high;
}

static number hole_size(struct hole hole)
{
    return hole.blocks ? ((number)hole.high - hole.low) * __builtin_popcount(hole.blocks) : 0;
}

/* Rounds inwards, since a double cannot hold every integer. */
static struct hole hole_within(struct value_range range, unsigned blocks)
{
    struct hole hole = {(double)range.low, (double)range.high, blocks};
    if (hole.low < range.low)
        hole.low = nextafter(hole.low, INFINITY);
    if (hole.high > range.high)
        hole.high = nextafter(hole.high, -INFINITY);
    return hole;
}

static void keep_hole(struct group *group, struct hole found, struct value_range wanted)
{
    struct hole *smallest = group->holes;
    for (struct hole *hole = group->holes; hole < group->holes + HOLES_KEPT; hole++) {
        struct hole joint = {fmax(hole->low, found.low), fmin(hole->high, found.high),
                             hole->blocks | found.blocks};
        if (hole->blocks && hole_holds(joint, wanted) && hole_size(joint) >= hole_size(*hole)) {
            *hole = joint;
            return;
        }
        if (hole_size(*hole) < hole_size(*smallest))
            smallest = hole;
    }
    if (hole_size(found) > hole_size(*smallest))
        *smallest = found;
}

void hole_cache_learn(struct hole_cache *cache, struct hole_place place, struct value_range hole,
                      struct value_range wanted)
{
    struct hole found = hole_within(hole, block_bit(place));
    if (!hole_holds(found, wanted))
        return;
    pthread_mutex_lock(&cache->lock);
    keep_hole(find_group(cache, place, true), found, wanted);
    pthread_mutex_unlock(&cache->lock);
}

bool hole_cache_excludes(struct hole_cache *cache, struct hole_place place,
                         struct value_range wanted)
{
    bool excluded = false;
    pthread_mutex_lock(&cache->lock);
    const struct group *group = find_group(cache, place, false);
    for (size_t i = 0; group && i < HOLES_KEPT && !excluded; i++)
        excluded =
            (group->holes[i].blocks & block_bit(place)) && hole_holds(group->holes[i], wanted);
    pthread_mutex_unlock(&cache->lock);
    return excluded;
}
