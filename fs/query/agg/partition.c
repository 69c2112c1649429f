#include "fs/query/agg/partition.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "store/base/hash_slots.h"

/* Known at compile time, since every row that changes the value is looked up. */
#define SLOT_BITS 14
_Static_assert(1 << SLOT_BITS >= 2 * BLOCK_ROWS, "at most half the slots may be in use");

struct partition_space {
    uint32_t slots[1 << SLOT_BITS]; /* empty between uses */
    uint16_t class_slots[BLOCK_ROWS], row_classes[BLOCK_ROWS];
    uint32_t class_rows[BLOCK_ROWS]; /* the first of each */
    uint32_t ends[BLOCK_ROWS], order[BLOCK_ROWS];
    struct block gathered;
};

static bool same_cell(const struct column *column, size_t a, size_t b)
{
    return column->cells[a].scaled == column->cells[b].scaled &&
           column->states[a] == column->states[b];
}

static uint64_t hash_cell(const struct column *column, size_t row)
{
    uint64_t bits = (uint64_t)column->cells[row].scaled;
    if (column->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(column, row, &length);
        bits = XXH3_64bits(text, length);
    }
    return bits ^ bits >> 32;
}

/* Cells that differ may still hold the same value. */
static bool same_cells(const struct key_columns *by, size_t a, size_t b)
{
    for (uint32_t i = 0; i < by->count; i++)
        if (!same_cell(by->columns[i], a, b))
            return false;
    return true;
}

static uint64_t hash_row(const struct key_columns *by, size_t row)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < by->count; i++)
        hash = hash * 0x9e3779b97f4a7c15u + hash_cell(by->columns[i], row);
    return hash;
}

static uint16_t classify(struct partition *partition, size_t row)
{
    const struct key_columns *by = &partition->by;
    struct partition_space *space = partition->space;
    const struct hash_slots classes = {space->slots, SLOT_BITS};
    uint32_t *slot = hash_slots_first(&classes, hash_row(by, row));
    for (; *slot; slot = hash_slots_next(&classes, slot)) {
        size_t known = space->class_rows[*slot - 1];
        if (same_cells(by, row, known) || key_rows_equal(by, row, by, known))
            return (uint16_t)(*slot - 1);
    }
    size_t class = partition->count++;
    *slot = (uint32_t)partition->count;
    space->class_slots[class] = (uint16_t)(slot - space->slots);
    space->class_rows[class] = (uint32_t)row;
    space->ends[class] = 0;
    return (uint16_t) class;
}

/* Leaves each class's size in `ends`. Returns how many times the class changes. */
static size_t classify_rows(struct partition *partition, size_t first, size_t count)
{
    struct partition_space *space = partition->space;
    size_t changes = 0;
    uint16_t class = 0;
    for (size_t i = 0, row = first; i < count; i++, row++) {
        if (i == 0 || !same_cells(&partition->by, row, row - 1)) {
            uint16_t before = class;
            class = classify(partition, row);
            changes += class != before;
        }
        space->row_classes[i] = class;
        space->ends[class]++;
    }
    for (size_t i = 0; i < partition->count; i++)
        space->slots[space->class_slots[i]] = 0;
    return changes;
}

int partition_rows(struct partition *partition, const struct block *rows, const struct key *by,
                   size_t first, size_t count)
{
    if (!partition->space && !(partition->space = calloc(1, sizeof *partition->space)))
        return -ENOMEM;
    struct partition_space *space = partition->space;
    partition->count = 0;
    partition->ends = space->ends;
    key_find_columns(by, rows, &partition->by);
    bool is_in_place = classify_rows(partition, first, count) < partition->count;
    partition->rows = is_in_place ? rows : &space->gathered;
    partition->first = is_in_place ? first : 0;
    for (size_t i = 0, end = partition->first; i < partition->count; i++) {
        size_t start = end;
        end += space->ends[i];
        space->ends[i] = (uint32_t)(is_in_place ? end : start);
    }
    if (is_in_place)
        return 0;
    for (size_t i = 0; i < count; i++)
        space->order[space->ends[space->row_classes[i]]++] = (uint32_t)(first + i);
    block_clear(&space->gathered);
    int status = block_gather(&space->gathered, rows, space->order, count);
    key_find_columns(by, &space->gathered, &partition->by);
    return status;
}

void partition_release(struct partition *partition)
{
    if (partition->space)
        block_release(&partition->space->gathered);
    free(partition->space);
}
