#include "store/read/merge_rows.h"

#include <stdlib.h>

/* Where the strand's rows reach `limit`. */
static size_t end_before(const struct decoded *strand, struct row_key limit)
{
    size_t low = strand->next, high = strand->end;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (row_key_before(block_key(&strand->block, middle), limit))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A key before which the strands together have about a block of rows, and at least one. */
static struct row_key batch_limit(struct decoded *const *strands, size_t count,
                                  const struct row_key *frontier)
{
    enum { LEAST_QUOTA = 64 };
    size_t quota = BLOCK_ROWS / count > LEAST_QUOTA ? BLOCK_ROWS / count : LEAST_QUOTA;
    struct row_key limit = frontier ? *frontier : (struct row_key){INT64_MAX, INT64_MAX};
    for (size_t i = 0; i < count; i++) {
        const struct decoded *strand = strands[i];
        size_t end = strand->end - strand->next > quota ? strand->next + quota : strand->end;
        struct row_key after = block_key(&strand->block, end - 1);
        after.arrival++;
        if (row_key_before(after, limit))
            limit = after;
    }
    return limit;
}

bool weave_resume(struct weave *weave)
{
    if (!weave->batch || weave->batch_next == weave->batch->rows) {
        weave->batch = NULL;
        return false;
    }
    size_t left = weave->batch->rows - weave->batch_next;
    size_t count = left < BLOCK_ROWS ? left : BLOCK_ROWS;
    block_slice(weave->batch, weave->batch_next, count, &weave->slice);
    weave->batch_next += count;
    return true;
}

static void take_slice(struct weave *weave, struct decoded *strand, struct row_key limit)
{
    size_t end = end_before(strand, limit);
    block_slice(&strand->block, strand->next, end - strand->next, &weave->slice);
    strand->next = end;
}

static int sort_batch(struct weave *weave)
{
    uint32_t *order;
    int status = block_order(&weave->gathered, &order);
    weave->batch = order ? &weave->sorted : &weave->gathered;
    weave->batch_next = 0;
    if (order) {
        block_clear(&weave->sorted);
        status = block_gather(&weave->sorted, &weave->gathered, order, weave->gathered.rows);
        free(order);
    }
    return status;
}

int weave_rows(struct weave *weave, struct decoded *const *strands, size_t count,
               const struct row_key *frontier)
{
    struct row_key limit = batch_limit(strands, count, frontier);
    if (count == 1) {
        take_slice(weave, strands[0], limit);
        return 0;
    }
    block_clear(&weave->gathered);
    int status = 0;
    for (size_t i = 0; !status && i < count; i++) {
        take_slice(weave, strands[i], limit);
        status = block_append(&weave->gathered, &weave->slice, 0, weave->slice.rows);
    }
    if (!status)
        status = sort_batch(weave);
    if (!status)
        weave_resume(weave);
    return status;
}

void weave_release(struct weave *weave)
{
    block_release(&weave->gathered);
    block_release(&weave->sorted);
    free(weave->slice.columns);
}
