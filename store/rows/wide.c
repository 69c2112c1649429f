#include "store/rows/wide.h"

#include <string.h>

#include "index/vector.h"
#include "store/rows/schema.h"

enum { SCATTERED_CELLS = 1 << 16 };

VECTORIZED static size_t count_present(const uint8_t *states, size_t rows)
{
    uint32_t present = 0;
    for (size_t row = 0; row < rows; row++)
        present += states[row] != CELL_MISSING;
    return present;
}

static bool has_values(const struct column *column, struct picks picks)
{
    if (!column->irregular)
        return true;
    if (!picks.list)
        return count_present(column->states + picks.first, picks.count) > 0;
    for (size_t i = 0; i < picks.count; i++)
        if (column_has(column, picks.list[i]))
            return true;
    return false;
}

static int append_picks(struct block *to, const struct block *from, struct picks picks)
{
    return picks.list ? block_gather(to, from, picks.list, picks.count)
                      : block_append(to, from, picks.first, picks.count);
}

static int append_columns(struct block *to, const struct block *from, struct picks picks)
{
    uint16_t sources[SCHEMA_MAX_FIELDS] = {0}; /* for each field, its column in `from` plus 1 */
    for (size_t i = 0; i < from->column_count; i++)
        if (has_values(&from->columns[i], picks))
            sources[from->columns[i].field] = (uint16_t)(i + 1);
    int status = 0;
    for (size_t i = 0; !status && i < to->column_count; i++) {
        uint16_t *source = &sources[to->columns[i].field];
        status = column_append(&to->columns[i], to->rows,
                               *source ? &from->columns[*source - 1] : NULL, picks);
        *source = 0;
    }
    for (size_t i = 0; !status && i < from->column_count; i++) {
        const struct column *column = &from->columns[i];
        if (sources[column->field] && (status = block_add_column(to, column->field)) >= 0)
            status = column_append(&to->columns[status], to->rows, column, picks);
    }
    return status;
}

int block_append_present(struct block *to, const struct block *from, struct picks picks)
{
    if (!picks.count || (to->column_count <= WIDE_COLUMNS && from->column_count <= WIDE_COLUMNS))
        return append_picks(to, from, picks);
    int status = block_reserve(to, to->rows + picks.count);
    if (status || (status = append_columns(to, from, picks)))
        return status;
    for (size_t i = 0; i < picks.count; i++, to->rows++) {
        to->times[to->rows] = from->times[pick(picks, i)];
        to->arrivals[to->rows] = from->arrivals[pick(picks, i)];
    }
    return 0;
}

/* Stops counting at `enough`. */
static size_t count_values(const struct block *block, size_t enough)
{
    size_t values = 0;
    for (size_t i = 0; i < block->column_count && values < enough; i++)
        values += count_present(block->columns[i].states, block->rows);
    return values;
}

void block_recycle(struct block *block)
{
    size_t enough = block->rows * block->column_count / 8;
    if (block->column_count > WIDE_COLUMNS && count_values(block, enough) < enough)
        block_release(block);
    else
        block_clear(block);
}

bool is_scattered(size_t rows, size_t columns, size_t values)
{
    return columns > WIDE_COLUMNS && rows * columns >= SCATTERED_CELLS &&
           values < columns + columns / 4;
}

bool block_is_scattered(const struct block *block)
{
    size_t rows = block->rows, columns = block->column_count;
    return is_scattered(rows, columns, 0) &&
           is_scattered(rows, columns, count_values(block, 2 * columns));
}
