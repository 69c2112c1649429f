#include "store/codec/dictionary.h"

#include <stdlib.h>

#include "index/basics.h"
#include "store/base/hash_slots.h"
#include "store/codec/workspace.h"

static uint32_t *find_slot(const struct hash_slots *table, const int64_t *entries, int64_t value)
{
    uint32_t *slot = hash_slots_first(table, (uint64_t)value);
    while (*slot && entries[*slot - 1] != value)
        slot = hash_slots_next(table, slot);
    return slot;
}

static bool fill(struct dictionary *dictionary, const int64_t *values, size_t count,
                 uint32_t *slots)
{
    int64_t *entries = dictionary->entries, *indexes = dictionary->indexes;

    /* Twice the room that the entries need, since most look-ups then take one probe. */
    struct hash_slots table = hash_slots_in(slots, count);
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t *slot = find_slot(&table, entries, values[i]);
        if (*slot)
            continue;
        if (size == count / 2)
            return false;
        entries[size++] = values[i];
        *slot = (uint32_t)size;
    }

    /* Sorted entries make the indexes rise and fall with the values, so predictors still work. */
    qsort(entries, size, sizeof *entries, compare_int64);
    hash_slots_clear(&table);
    for (size_t index = 0; index < size; index++)
        *find_slot(&table, entries, entries[index]) = (uint32_t)(index + 1);
    for (size_t i = 0; i < count; i++)
        indexes[i] = *find_slot(&table, entries, values[i]) - 1;
    dictionary->size = size;
    return true;
}

bool dictionary_build(struct dictionary *dictionary, const int64_t *values, size_t count,
                      struct buffer *out)
{
    *dictionary = (struct dictionary){workspace_borrow_for(out), workspace_borrow_for(out), 0};
    uint32_t *slots = workspace_borrow_for(out);
    bool is_built = dictionary->entries && dictionary->indexes && slots &&
                    fill(dictionary, values, count, slots);
    workspace_return(slots);
    return is_built;
}

void dictionary_release(struct dictionary *dictionary)
{
    workspace_return(dictionary->entries);
    workspace_return(dictionary->indexes);
}

int dictionary_look_up(const int64_t *entries, size_t size, int64_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if ((uint64_t)values[i] >= size)
            return -EIO;
        values[i] = entries[values[i]];
    }
    return 0;
}
