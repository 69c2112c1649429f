#include "store/read/merge_rows.h"

#include <stdlib.h>

#include "store/rows/wide.h"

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

/* How many rows each input may give to a batch, so that it is about a block at most. */
static size_t batch_quota(const struct row_merger *merger, struct decoded *const *inputs,
                          size_t count)
{
    enum { LEAST_QUOTA = 64, LEAST_WIDE_QUOTA = 8 };
    size_t rows = BLOCK_ROWS, least = LEAST_QUOTA, fields = merger->selection->field_count;
    if (count > 1 && fields > WIDE_COLUMNS) {
        size_t columns = WIDE_COLUMNS;
        for (size_t i = 0; i < count; i++)
            columns += inputs[i]->block.column_count;
        rows = BLOCK_BYTES / row_bytes(columns < fields ? columns : fields);
        least = LEAST_WIDE_QUOTA;
    }
    return rows / count > least ? rows / count : least;
}

/* The key at which the next batch ends. It has at least one row. */
static struct row_key batch_limit(struct decoded *const *inputs, size_t count, size_t quota,
                                  const struct row_key *frontier)
{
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

static bool has_fields_in_order(const struct block *block, const struct selection *selection)
{
    if (block->column_count != selection->field_count)
        return false;
    for (size_t i = 0; i < block->column_count; i++)
        if (block->columns[i].field != selection->fields[i])
            return false;
    return true;
}

/* Gives the slice the selection's columns. All that the block lacks share one stretch of zeros. */
static int arrange_columns(struct row_merger *merger, const struct block *block, size_t first)
{
    static union cell no_cells[BLOCK_ROWS];
    static uint8_t no_states[BLOCK_ROWS];
    const struct selection *selection = merger->selection;
    if (!merger->places && !(merger->places = calloc(SCHEMA_MAX_FIELDS, sizeof *merger->places)))
        return -ENOMEM;
    struct column *columns = merger->slice.columns;
    for (size_t i = 0; i < selection->field_count; i++) {
        uint32_t field = selection->fields[i];
        columns[i] = (struct column){field, .irregular = true, no_cells, no_states};
        if (field < SCHEMA_MAX_FIELDS)
            merger->places[field] = (uint16_t)i;
    }
    for (const struct column *at = block->columns; at < block->columns + block->column_count;
         at++) {
        if (at->field >= SCHEMA_MAX_FIELDS)
            continue;
        struct column *column = &columns[merger->places[at->field]];
        *column = *at;
        column->cells += first;
        column->states += first;
    }
    merger->slice.column_count = selection->field_count;
    return 0;
}

static int show(struct row_merger *merger, const struct block *block, size_t first, size_t count)
{
    bool as_it_is = merger->omits_absent || has_fields_in_order(block, merger->selection);
    merger->slice.column_count = as_it_is ? block->column_count : 0;
    block_slice(block, first, count, &merger->slice);
    return as_it_is ? 0 : arrange_columns(merger, block, first);
}

int merge_rows_resume(struct row_merger *merger)
{
    if (!merger->batch || merger->batch_next == merger->batch->rows) {
        merger->batch = NULL;
        return 0;
    }
    size_t left = merger->batch->rows - merger->batch_next;
    size_t count = left < BLOCK_ROWS ? left : BLOCK_ROWS;
    int status = show(merger, merger->batch, merger->batch_next, count);
    merger->batch_next += count;
    return status ? status : 1;
}

static struct picks take_rows(struct decoded *input, struct row_key limit)
{
    size_t first = input->next;
    input->next = end_before(input, limit);
    return (struct picks){NULL, first, input->next - first};
}

static int sort_batch(struct row_merger *merger)
{
    uint32_t *order;
    int status = block_order(&merger->gathered, &order);
    merger->batch = order ? &merger->sorted : &merger->gathered;
    merger->batch_next = 0;
    if (order) {
        block_recycle(&merger->sorted);
        status = block_append_present(&merger->sorted, &merger->gathered,
                                      (struct picks){order, 0, merger->gathered.rows});
        free(order);
    }
    return status;
}

int merge_rows(struct row_merger *merger, struct decoded *const *inputs, size_t count,
               const struct row_key *frontier)
{
    struct row_key limit = batch_limit(inputs, count, batch_quota(merger, inputs, count), frontier);
    if (count == 1) {
        struct picks rows = take_rows(inputs[0], limit);
        return show(merger, &inputs[0]->block, rows.first, rows.count);
    }
    block_recycle(&merger->gathered);
    int status = 0;
    for (size_t i = 0; !status && i < count; i++)
        status =
            block_append_present(&merger->gathered, &inputs[i]->block, take_rows(inputs[i], limit));
    if (!status && !(status = sort_batch(merger)))
        status = merge_rows_resume(merger);
    return status < 0 ? status : 0;
}

void row_merger_release(struct row_merger *merger)
{
    block_release(&merger->gathered);
    block_release(&merger->sorted);
    free(merger->slice.columns);
    free(merger->places);
}
