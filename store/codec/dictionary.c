#include "store/codec/dictionary.h"

#include <stdlib.h>

#include "index/basics.h"
#include "store/codec/bits.h"
#include "store/codec/workspace.h"

/* Open addressing, at most a quarter full. A slot holds an index plus one. */
struct table {
    uint16_t slots[2 * BLOCK_ROWS];
    unsigned bits;
};

static void clear_table(struct table *table, size_t count)
{
    table->bits = bit_width(count - 1) + 1;
    memset(table->slots, 0, sizeof *table->slots << table->bits);
}

static uint16_t *find_slot(struct table *table, const int64_t *entries, int64_t value)
{
    size_t slot = (uint64_t)value * UINT64_C(0x9e3779b97f4a7c15) >> (64 - table->bits);
    while (table->slots[slot] && entries[table->slots[slot] - 1] != value)
        slot = low_bits(slot + 1, table->bits);
    return &table->slots[slot];
}

bool dictionary_build(struct dictionary *dictionary, const int64_t *values, size_t count,
                      struct buffer *out)
{
    int64_t *entries = workspace_borrow_for(out), *indexes = workspace_borrow_for(out);
    *dictionary = (struct dictionary){entries, indexes, 0};
    if (!entries || !indexes)
        return false;

    struct table table;
    size_t size = 0;
    clear_table(&table, count);
    for (size_t i = 0; i < count; i++) {
        uint16_t *slot = find_slot(&table, entries, values[i]);
        if (*slot)
            continue;
        if (size == count / 2)
            return false;
        entries[size++] = values[i];
        *slot = (uint16_t)size;
    }

    /* In order, the indexes rise and fall with the values, so predictors still work on them. */
    qsort(entries, size, sizeof *entries, compare_int64);
    clear_table(&table, count);
    for (size_t index = 0; index < size; index++)
        *find_slot(&table, entries, entries[index]) = (uint16_t)(index + 1);
    for (size_t i = 0; i < count; i++)
        indexes[i] = *find_slot(&table, entries, values[i]) - 1;
    dictionary->size = size;
    return true;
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
