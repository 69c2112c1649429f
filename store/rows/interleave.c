#include "store/rows/interleave.h"

#include <stdlib.h>
#include <string.h>

enum { FEW_ROWS = 16, MOST_BIN_BITS = 10 };

static size_t count_in_order(const struct block *block, const uint32_t *rows, size_t count)
{
    size_t length = 1;
    while (length < count &&
           !row_key_before(block_key(block, rows[length]), block_key(block, rows[length - 1])))
        length++;
    return length;
}

/* Sensors that report in turn have strands of one length, and their order is a formula. */
static bool deal_in_turn(const struct block *block, const uint32_t *rows, size_t count,
                         size_t length, uint32_t *out)
{
    size_t strands = count / length;
    if (count % length)
        return false;
    struct row_key before = block_key(block, rows[0]);
    for (size_t turn = 0; turn < length; turn++) {
        bool falls = false;
        for (const uint32_t *row = rows + turn, *end = row + strands * length; row < end;
             row += length) {
            struct row_key key = block_key(block, *row);
            falls |= (key.time < before.time) |
                     ((key.time == before.time) & (key.arrival < before.arrival));
            before = key;
            *out++ = *row;
        }
        if (falls)
            return false;
    }
    return true;
}

static void insert_each(const struct block *block, uint32_t *rows, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint32_t row = rows[i];
        size_t at = i;
        for (; at && row_key_before(block_key(block, row), block_key(block, rows[at - 1])); at--)
            rows[at] = rows[at - 1];
        rows[at] = row;
    }
}

static struct span bounds_of(const int64_t *keys, const uint32_t *rows, size_t count)
{
    struct span bounds = SPAN_EMPTY;
    for (size_t i = 0; i < count; i++) {
        int64_t key = keys[rows[i]];
        bounds.first = key < bounds.first ? key : bounds.first;
        bounds.last = key > bounds.last ? key : bounds.last;
    }
    return bounds;
}

static unsigned bits_in(uint64_t value)
{
    return 64 - (unsigned)__builtin_clzll(value);
}

/* Deals the rows into bins by time, or by arrival if they are of one time, and sorts each bin. */
static void distribute(const struct block *block, uint32_t *rows, size_t count, uint32_t *spare)
{
    if (count <= FEW_ROWS) {
        insert_each(block, rows, count);
        return;
    }
    if (count_in_order(block, rows, count) == count)
        return;
    const int64_t *keys = block->times;
    struct span bounds = bounds_of(keys, rows, count);
    if (bounds.first == bounds.last)
        bounds = bounds_of(keys = block->arrivals, rows, count);
    unsigned bin_bits = bits_in(count) < MOST_BIN_BITS ? bits_in(count) : MOST_BIN_BITS;
    unsigned key_bits = bits_in(span_width(bounds)),
             shift = key_bits > bin_bits ? key_bits - bin_bits : 0;
    size_t bins = (span_width(bounds) >> shift) + 1;
    uint64_t least = (uint64_t)bounds.first;
    uint32_t ends[(1 << MOST_BIN_BITS) + 1];
    memset(ends, 0, (bins + 1) * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[(((uint64_t)keys[rows[i]] - least) >> shift) + 1]++;
    for (size_t bin = 1; bin < bins; bin++)
        ends[bin] += ends[bin - 1];
    for (size_t i = 0; i < count; i++)
        spare[ends[((uint64_t)keys[rows[i]] - least) >> shift]++] = rows[i];
    memcpy(rows, spare, count * sizeof *rows);
    for (size_t bin = 0, first = 0; bin < bins; first = ends[bin++])
        if (ends[bin] - first > 1)
            distribute(block, rows + first, ends[bin] - first, spare);
}

int interleave_rows(const struct block *block, uint32_t *rows, size_t count)
{
    size_t length = count_in_order(block, rows, count);
    if (length >= count)
        return 0;
    uint32_t *spare = malloc(count * sizeof *spare);
    if (!spare)
        return -ENOMEM;
    if (deal_in_turn(block, rows, count, length, spare))
        memcpy(rows, spare, count * sizeof *rows);
    else
        distribute(block, rows, count, spare);
    free(spare);
    return 0;
}
