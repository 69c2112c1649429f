/* A set of byte strings, numbered from 0 in the order they were added. */
#pragma once

#include "store/base/bytes.h"
#include "store/base/hash_slots.h"
#include "store/base/slice.h"

#define NOT_INTERNED UINT32_MAX

/* All zeros is empty. */
struct interner {
    struct buffer bytes; /* the strings, each followed by a NUL */
    size_t *ends;        /* of each string in `bytes` */
    size_t count, capacity;
    struct hash_slots slots;
};

/* The string's number, or NOT_INTERNED. */
uint32_t interner_find(const struct interner *set, struct slice string);
/* Finds or adds the string, which must not lie in the set's own bytes. `id` may be NULL. */
int interner_add(struct interner *set, struct slice string, uint32_t *id);

/* A NUL follows it. Valid until the next string is added. */
static inline struct slice interner_at(const struct interner *set, size_t id)
{
    size_t start = id ? set->ends[id - 1] + 1 : 0;
    return (struct slice){set->bytes.data + start, set->ends[id] - start};
}

/* Empties the set, but keeps its memory. Takes time in proportion to the count, not the
 * capacity. */
void interner_clear(struct interner *set);
/* Release `to` even after a failure. */
int interner_copy(struct interner *to, const struct interner *from);
void interner_release(struct interner *set);
