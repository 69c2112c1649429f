/* A natural merge sort. Rows mostly come as a few sorted stretches, or newest first. */
#include <stdlib.h>

#include "index/vector.h"
#include "store/rows/block.h"

static bool in_order(const struct block *block, uint32_t a, uint32_t b)
{
    return !row_key_before(block_key(block, b), block_key(block, a));
}

/* Lists the rows, each stretch turned to rise, and where each stretch ends. */
static size_t find_stretches(const struct block *block, uint32_t *order, uint32_t *ends)
{
    size_t count = 0;
    for (uint32_t first = 0, end; first < block->rows; first = end) {
        end = first + 1;
        bool rising = end == block->rows || in_order(block, first, end);
        while (end < block->rows && in_order(block, end - 1, end) == rising)
            end++;
        for (uint32_t row = first; row < end; row++)
            order[row] = rising ? row : first + end - 1 - row;
        ends[count++] = end;
    }
    return count;
}

static void merge_pair(const struct block *block, const uint32_t *from, uint32_t *to, size_t first,
                       size_t middle, size_t end)
{
    size_t left = first, right = middle, slot = first;
    while (left < middle && right < end) {
        bool take_left = in_order(block, from[left], from[right]);
        to[slot++] = from[take_left ? left : right];
        left += take_left;
        right += !take_left;
    }
    while (left < middle)
        to[slot++] = from[left++];
    while (right < end)
        to[slot++] = from[right++];
}

VECTORIZED static bool is_sorted(const int64_t *times, const int64_t *arrivals, size_t rows)
{
    int64_t falls = 0;
    for (size_t row = 1; row < rows; row++)
        falls |= (times[row] < times[row - 1]) |
                 ((times[row] == times[row - 1]) & (arrivals[row] < arrivals[row - 1]));
    return !falls;
}

int block_order(const struct block *block, uint32_t **order)
{
    *order = NULL;
    if (is_sorted(block->times, block->arrivals, block->rows))
        return 0;
    uint32_t *from = calloc(block->rows, sizeof *from), *to = calloc(block->rows, sizeof *to);
    uint32_t *ends = calloc(block->rows, sizeof *ends);
    if (from && to && ends) {
        for (size_t count = find_stretches(block, from, ends); count > 1; count = (count + 1) / 2) {
            for (size_t i = 0, first = 0; i < count; i += 2) {
                uint32_t end = ends[i + 1 < count ? i + 1 : i];
                merge_pair(block, from, to, first, ends[i], end);
                first = ends[i / 2] = end;
            }
            uint32_t *merged = to;
            to = from;
            from = merged;
        }
        *order = from;
    } else {
        free(from);
    }
    free(to);
    free(ends);
    return *order ? 0 : -ENOMEM;
}

int block_sort(struct block *block)
{
    uint32_t *order;
    int status = block_order(block, &order);
    if (!order)
        return status;
    struct block sorted = {0};
    status = block_gather(&sorted, block, order, block->rows);
    free(order);
    block_release(status ? &sorted : block);
    if (!status)
        *block = sorted;
    return status;
}
