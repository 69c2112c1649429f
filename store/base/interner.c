#include "store/base/interner.h"

#include <stdlib.h>
#include <xxhash.h>

#define FIRST_BUCKETS 32

struct slice name_set_at(const struct name_set *set, size_t index)
{
    size_t start = index ? set->ends[index - 1] + 1 : 0;
    return (struct slice){set->text.data + start, set->ends[index] - start};
}

/* The bucket that holds the name, or else the empty one where it would go. */
static uint32_t *bucket_for(const struct name_set *set, struct slice name)
{
    size_t mask = set->bucket_count - 1, at = XXH3_64bits(name.text, name.length) & mask;
    while (set->buckets[at] && !slice_equals(name_set_at(set, set->buckets[at] - 1), name))
        at = (at + 1) & mask;
    return &set->buckets[at];
}

uint32_t name_set_find(const struct name_set *set, struct slice name)
{
    return set->count ? *bucket_for(set, name) - 1 : NO_FIELD;
}

static int grow(struct name_set *set)
{
    size_t count = set->bucket_count ? 2 * set->bucket_count : FIRST_BUCKETS;
    uint32_t *ends = realloc(set->ends, count / 2 * sizeof *ends);
    if (!ends)
        return -ENOMEM;
    set->ends = ends;
    uint32_t *buckets = calloc(count, sizeof *buckets);
    if (!buckets)
        return -ENOMEM;
    free(set->buckets);
    set->buckets = buckets;
    set->bucket_count = count;
    for (uint32_t i = 0; i < set->count; i++)
        *bucket_for(set, name_set_at(set, i)) = i + 1;
    return 0;
}

int name_set_add(struct name_set *set, struct slice name)
{
    set->text.failed = false;
    char *room = buffer_reserve(&set->text, name.length + 1);
    if (!room || (2 * set->count == set->bucket_count && grow(set)))
        return -ENOMEM;
    *(char *)mempcpy(room, name.text, name.length) = '\0';
    set->text.size += name.length + 1;
    set->ends[set->count++] = (uint32_t)set->text.size - 1;
    *bucket_for(set, name) = (uint32_t)set->count;
    return 0;
}

void name_set_clear(struct name_set *set)
{
    if (set->count)
        memset(set->buckets, 0, set->bucket_count * sizeof *set->buckets);
    set->count = set->text.size = 0;
}

int name_set_copy(struct name_set *to, const struct name_set *from)
{
    *to = (struct name_set){0};
    int status = 0;
    for (size_t i = 0; !status && i < from->count; i++)
        status = name_set_add(to, name_set_at(from, i));
    return status;
}

void name_set_release(struct name_set *set)
{
    buffer_release(&set->text);
    free(set->ends);
    free(set->buckets);
    *set = (struct name_set){0};
}
