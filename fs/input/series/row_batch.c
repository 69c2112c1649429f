#include "fs/input/series/row_batch.h"

#include <stdlib.h>

#include "store/rows/wide.h"

/* Wide rows go in shorter blocks, so that memory stays bounded. */
#define BLOCK_CELLS (1 << 19)
#define CELL_UNSET UINT8_MAX

void row_batch_init(struct row_batch *batch)
{
    static _Atomic uint64_t writers;
    *batch = (struct row_batch){.writer = ++writers};
}

void row_batch_release(struct row_batch *batch)
{
    block_release(&batch->rows);
    free(batch->columns);
}

static void drop_rows(struct row_batch *batch)
{
    block_recycle(&batch->rows);
    if (!batch->rows.column_count)
        batch->field_count = 0;
}

int row_batch_store(struct row_batch *batch)
{
    return batch->rows.rows || batch->holds ? row_batch_send(batch) : 0;
}

int row_batch_send(struct row_batch *batch)
{
    uint64_t count = row_batch_count(batch);
    int status = batch->send(batch->sender, batch, false);
    batch->sent = count;
    if (!status) {
        batch->stored += batch->rows.rows;
        batch->holds = false;
    }
    drop_rows(batch);
    return status;
}

int row_batch_hold(struct row_batch *batch)
{
    if (!batch->rows.rows && !batch->holds)
        return 0;
    int status = batch->send(batch->sender, batch, true);
    if (!status)
        batch->holds = batch->rows.rows > 0;
    drop_rows(batch);
    return status;
}

struct column *row_batch_column(const struct row_batch *batch, uint32_t field)
{
    uint32_t place = field < batch->field_count ? batch->columns[field] : 0;
    return place ? &batch->rows.columns[place - 1] : NULL;
}

static size_t most_rows(size_t columns)
{
    return columns <= BLOCK_CELLS / BLOCK_ROWS ? BLOCK_ROWS : BLOCK_CELLS / columns;
}

static int make_room(struct row_batch *batch, size_t columns, size_t wanted, size_t *room)
{
    struct block *rows = &batch->rows;
    size_t most = most_rows(columns);
    bool is_full = rows->rows >= most || (columns > rows->column_count && block_is_scattered(rows));
    int status = is_full && !batch->is_trial ? row_batch_store(batch) : 0;
    *room = rows->rows < most ? most - rows->rows : 0;
    if (*room > wanted)
        *room = wanted;
    return status ? status : block_reserve(rows, rows->rows + *room);
}

int row_batch_reserve(struct row_batch *batch, size_t wanted, size_t *room)
{
    return make_room(batch, batch->rows.column_count, wanted, room);
}

static int add_column(struct row_batch *batch, uint32_t field)
{
    int status = array_reserve(&batch->columns, &batch->field_capacity, (size_t)field + 8,
                               sizeof *batch->columns);
    if (status)
        return status;
    while (batch->field_count <= field)
        batch->columns[batch->field_count++] = 0;
    int index = block_add_column(&batch->rows, field);
    if (index >= 0)
        batch->columns[field] = (uint32_t)index + 1;
    return index < 0 ? index : 0;
}

static int set_cell(struct column *column, size_t row, const struct cell_value *value)
{
    if (value->type == FIELD_TEXT)
        return column_set_text(column, row, value->text.text, value->text.length);
    if (value->type == FIELD_UNKNOWN)
        column_set_missing(column, row);
    else
        numeral_store(&value->numeral, column, row);
    return 0;
}

int row_batch_add(struct row_batch *batch, int64_t time, const struct cell_value *values,
                  size_t count)
{
    struct block *rows = &batch->rows;
    if (batch->is_muted) {
        batch->muted_time = time;
        batch->sent++;
        return 0;
    }
    size_t room = 0, lacking = 0;
    for (size_t i = 0; i < count; i++)
        lacking += !row_batch_column(batch, values[i].field);
    int status = make_room(batch, rows->column_count + lacking, 1, &room);
    for (size_t i = 0; !status && room && (lacking || !rows->rows) && i < count; i++)
        if (!row_batch_column(batch, values[i].field))
            status = add_column(batch, values[i].field);
    if (status || !room)
        return status;
    size_t row = rows->rows;
    for (size_t i = 0; i < rows->column_count; i++)
        rows->columns[i].states[row] = CELL_UNSET;
    for (size_t i = 0; !status && i < count; i++)
        status = set_cell(row_batch_column(batch, values[i].field), row, &values[i]);
    for (size_t i = 0; i < rows->column_count; i++)
        if (rows->columns[i].states[row] == CELL_UNSET)
            column_set_missing(&rows->columns[i], row);
    if (!status)
        rows->times[rows->rows++] = time;
    return status;
}
