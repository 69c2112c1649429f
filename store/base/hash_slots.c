#include "store/base/hash_slots.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_ITEMS = 16 };

static unsigned bits_for(size_t items)
{
    unsigned bits = 1;
    while ((size_t)1 << bits < 2 * items)
        bits++;
    return bits;
}

struct hash_slots hash_slots_in(uint32_t *memory, size_t items)
{
    struct hash_slots table = {memory, bits_for(items)};
    hash_slots_clear(&table);
    return table;
}

int hash_slots_allocate(struct hash_slots *table, size_t items)
{
    table->bits = bits_for(items);
    table->slots = calloc((size_t)1 << table->bits, sizeof *table->slots);
    return table->slots ? 0 : -ENOMEM;
}

int hash_slots_make_room(struct hash_slots *table, size_t first, size_t end,
                         uint64_t (*hash_of)(const void *context, size_t item), const void *context)
{
    size_t items = end - first + 1;
    if (2 * items <= (size_t)1 << table->bits)
        return 0;
    struct hash_slots grown;
    if (end >= UINT32_MAX || hash_slots_allocate(&grown, items < FIRST_ITEMS ? FIRST_ITEMS : items))
        return -ENOMEM;
    for (size_t item = first; item < end; item++) {
        uint32_t *slot = hash_slots_first(&grown, hash_of(context, item));
        while (*slot)
            slot = hash_slots_next(&grown, slot);
        *slot = (uint32_t)item + 1;
    }
    free(table->slots);
    *table = grown;
    return 0;
}

void hash_slots_clear(struct hash_slots *table)
{
    if (table->slots)
        memset(table->slots, 0, sizeof *table->slots << table->bits);
}

void hash_slots_release(struct hash_slots *table)
{
    free(table->slots);
    *table = (struct hash_slots){0};
}
