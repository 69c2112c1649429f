#include "store/read/merge_rows.h"

#include <stdlib.h>

/* The index of the input's first remaining row at or after `limit`, or its end. */
static size_t end_before(const struct decoded *input, struct row_key limit)
{
    size_t low = input->next, high = input->end;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (row_key_before(block_key(&input->block, middle), limit))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The key at which the next batch ends, so that it has at least one row and about a block at
 * most. */
static struct row_key batch_limit(struct decoded *const *inputs, size_t count,
                                  const struct row_key *frontier)
{
    enum { LEAST_QUOTA = 64 };
    size_t quota = BLOCK_ROWS / count > LEAST_QUOTA ? BLOCK_ROWS / count : LEAST_QUOTA;
    struct row_key limit = frontier ? *frontier : (struct row_key){INT64_MAX, INT64_MAX};
    for (size_t i = 0; i < count; i++) {
        const struct decoded *input = inputs[i];
        size_t end = input->end - input->next > quota ? input->next + quota : input->end;
        struct row_key after = block_key(&input->block, end - 1);
        after.arrival++;
        if (row_key_before(after, limit))
            limit = after;
    }
    return limit;
}

bool merge_rows_resume(struct row_merger *merger)
{
    if (!merger->batch || merger->batch_next == merger->batch->rows) {
        merger->batch = NULL;
        return false;
    }
    size_t left = merger->batch->rows - merger->batch_next;
    size_t count = left < BLOCK_ROWS ? left : BLOCK_ROWS;
    block_slice(merger->batch, merger->batch_next, count, &merger->slice);
    merger->batch_next += count;
    return true;
}

static void take_slice(struct row_merger *merger, struct decoded *input, struct row_key limit)
{
    size_t end = end_before(input, limit);
    block_slice(&input->block, input->next, end - input->next, &merger->slice);
    input->next = end;
}

static int sort_batch(struct row_merger *merger)
{
    uint32_t *order;
    int status = block_order(&merger->gathered, &order);
    merger->batch = order ? &merger->sorted : &merger->gathered;
    merger->batch_next = 0;
    if (order) {
        block_clear(&merger->sorted);
        status = block_gather(&merger->sorted, &merger->gathered, order, merger->gathered.rows);
        free(order);
    }
    return status;
}

int merge_rows(struct row_merger *merger, struct decoded *const *inputs, size_t count,
               const struct row_key *frontier)
{
    struct row_key limit = batch_limit(inputs, count, frontier);
    if (count == 1) {
        take_slice(merger, inputs[0], limit);
        return 0;
    }
    block_clear(&merger->gathered);
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        take_slice(merger, inputs[i], limit);
        status = block_append(&merger->gathered, &merger->slice, 0, merger->slice.rows);
    }
    if (!status)
        status = sort_batch(merger);
    if (!status)
        merge_rows_resume(merger);
    return status;
}

void row_merger_release(struct row_merger *merger)
{
    block_release(&merger->gathered);
    block_release(&merger->sorted);
    free(merger->slice.columns);
}
