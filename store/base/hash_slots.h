/* The slots of an open-addressed hash table. The caller keeps the items, numbers them from 0 and
 * compares them, so a look-up is a plain loop:
 *
 *     uint32_t *slot = hash_slots_first(&table, hash);
 *     while (*slot && !is_wanted(items[*slot - 1]))
 *         slot = hash_slots_next(&table, slot);
 *
 * It ends at the item, or at the empty slot where the item belongs. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* All zeros has no slots yet, and must not be searched. */
struct hash_slots {
    uint32_t *slots; /* an item's number plus 1, or 0 for empty */
    size_t bits;     /* there are 2^bits slots, and at most half are in use */
};

/* A number below 2^bits that depends on every bit of `value`. `bits` is from 1 to 64. */
static inline size_t hash_to_bits(uint64_t value, size_t bits)
{
    return value * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits);
}

/* An integer may serve as its own hash. */
static inline uint32_t *hash_slots_first(const struct hash_slots *table, uint64_t hash)
{
    return &table->slots[hash_to_bits(hash, table->bits)];
}

static inline uint32_t *hash_slots_next(const struct hash_slots *table, uint32_t *slot)
{
    /* Downwards, so that the test for wrapping round is one comparison. */
    return (slot == table->slots ? slot + ((size_t)1 << table->bits) : slot) - 1;
}

/* An empty table for up to `items`, in the caller's memory. That needs twice as many slots, rounded
 * up to a power of two. Such a table neither grows nor is released. */
struct hash_slots hash_slots_in(uint32_t *memory, size_t items);

/* An empty table for up to `items`, in memory of its own. */
int hash_slots_allocate(struct hash_slots *table, size_t items);

/* Makes room for one item more than those it holds, which are numbered [first, end). If it has to
 * grow, it asks `hash_of` for each of those. */
int hash_slots_make_room(struct hash_slots *table, size_t first, size_t end,
                         uint64_t (*hash_of)(const void *context, size_t item),
                         const void *context);
/* Empties the table, but keeps its memory. */
void hash_slots_clear(struct hash_slots *table);
void hash_slots_release(struct hash_slots *table);
