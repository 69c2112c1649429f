#include "store/base/interner.h"

#include <stdlib.h>
#include <xxhash.h>

static uint64_t hash_of(const void *set, size_t id)
{
    struct slice string = interner_at(set, id);
    return XXH3_64bits(string.text, string.length);
}

static uint32_t *find_slot(const struct interner *set, struct slice string)
{
    uint32_t *slot = hash_slots_first(&set->slots, XXH3_64bits(string.text, string.length));
    while (*slot && !slice_equals(interner_at(set, *slot - 1), string))
        slot = hash_slots_next(&set->slots, slot);
    return slot;
}

uint32_t interner_find(const struct interner *set, struct slice string)
{
    return set->count ? *find_slot(set, string) - 1 : NOT_INTERNED;
}

static int append(struct interner *set, struct slice string)
{
    set->bytes.failed = false;
    char *room = buffer_reserve(&set->bytes, string.length + 1);
    if (!room || array_reserve(&set->ends, &set->capacity, set->count + 1, sizeof *set->ends))
        return -ENOMEM;
    *(char *)mempcpy(room, string.text, string.length) = '\0';
    set->bytes.size += string.length + 1;
    set->ends[set->count++] = set->bytes.size - 1;
    return 0;
}

int interner_add(struct interner *set, struct slice string, uint32_t *id)
{
    int status = hash_slots_make_room(&set->slots, 0, set->count, hash_of, set);
    if (status)
        return status;
    uint32_t *slot = find_slot(set, string);
    if (!*slot && !(status = append(set, string)))
        *slot = (uint32_t)set->count;
    if (!status && id)
        *id = *slot - 1;
    return status;
}

void interner_clear(struct interner *set)
{
    /* Wiping a slot costs about a hundredth of a look-up, so only a sparse table is cleared string
     * by string. That goes newest first, so that no search meets a slot already emptied. */
    if (set->count > ((size_t)1 << set->slots.bits) / 128)
        hash_slots_clear(&set->slots);
    else
        for (size_t id = set->count; id--;)
            *find_slot(set, interner_at(set, id)) = 0;
    set->count = set->bytes.size = 0;
}

int interner_copy(struct interner *to, const struct interner *from)
{
    *to = (struct interner){0};
    int status = 0;
    for (size_t id = 0; !status && id < from->count; id++)
        status = interner_add(to, interner_at(from, id), NULL);
    return status;
}

void interner_release(struct interner *set)
{
    buffer_release(&set->bytes);
    free(set->ends);
    hash_slots_release(&set->slots);
    *set = (struct interner){0};
}
