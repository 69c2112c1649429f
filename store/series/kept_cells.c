/* A row is its present cells, and then a 0. A cell is its field + 1, its kind and its value. */
#include "store/series/kept_cells.h"

/* The kinds below these are decimals of that scale. */
enum { KIND_REAL = DECIMAL_MAX_SCALE + 1, KIND_TEXT };

#define FIRST_BYTES ((size_t)32 << 10)

static void put_cell(const struct column *column, size_t row, struct buffer *out)
{
    buffer_put_varint(out, column->field + 1);
    if (column->form == COLUMN_TEXT) {
        struct slice text;
        text.text = column_text(column, row, &text.length);
        buffer_put_u8(out, KIND_TEXT);
        buffer_put_slice(out, text);
    } else if (column->form == COLUMN_REAL && column->states[row] != CELL_INTEGER) {
        buffer_put_u8(out, KIND_REAL);
        buffer_put_double(out, column->cells[row].real);
    } else {
        buffer_put_u8(out, column->form == COLUMN_DECIMAL ? column->scale : 0);
        buffer_put_signed(out, column->cells[row].scaled);
    }
}

static int make_room(struct kept_cells *cells, size_t size)
{
    if (cells->used + size <= cells->memory.size)
        return 0;
    struct large_memory larger;
    int status = large_memory_get(FIRST_BYTES + 2 * (cells->used + size), &larger);
    if (status)
        return status;
    if (cells->used)
        memcpy(larger.bytes, cells->memory.bytes, cells->used);
    large_memory_release(&cells->memory);
    cells->memory = larger;
    return 0;
}

int kept_cells_add(struct kept_cells *cells, const struct block *rows, size_t row, uint64_t *place)
{
    struct buffer *bytes = &cells->scratch;
    buffer_clear(bytes);
    for (const struct column *at = rows->columns; at < rows->columns + rows->column_count; at++)
        if (column_has(at, row))
            put_cell(at, row, bytes);
    buffer_put_varint(bytes, 0);
    int status = buffer_status(bytes);
    if (status || (status = make_room(cells, bytes->size)))
        return status;
    memcpy((char *)cells->memory.bytes + cells->used, bytes->data, bytes->size);
    *place = cells->used;
    cells->used += bytes->size;
    return 0;
}

static int take_cell(struct reader *in, struct column *column, size_t row)
{
    uint8_t kind = reader_u8(in);
    if (kind == KIND_TEXT) {
        struct slice text = reader_slice(in);
        return column_set_text(column, row, text.text, text.length);
    }
    if (kind == KIND_REAL)
        column_set_real(column, row, reader_double(in));
    else
        column_set_decimal(column, row, reader_signed(in), kind);
    return 0;
}

int kept_cells_recall(const struct kept_cells *cells, uint64_t place, struct row_key key,
                      struct block *to)
{
    struct reader in = reader_over((const char *)cells->memory.bytes + place, cells->used - place);
    size_t row = to->rows;
    int status = block_reserve(to, row + 1);
    if (status)
        return status;
    for (size_t i = 0; i < to->column_count; i++)
        column_set_missing(&to->columns[i], row);
    to->times[row] = key.time;
    to->arrivals[row] = key.arrival;
    to->rows++;
    for (uint32_t field; !status && (field = (uint32_t)reader_varint(&in));) {
        const struct column *found = block_find(to, field - 1);
        int index = found ? (int)(found - to->columns) : block_add_column(to, field - 1);
        status = index < 0 ? index : take_cell(&in, &to->columns[index], row);
    }
    return status;
}

void kept_cells_release(struct kept_cells *cells)
{
    large_memory_release(&cells->memory);
    buffer_release(&cells->scratch);
    cells->used = 0;
}
