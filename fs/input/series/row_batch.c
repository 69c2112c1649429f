#include "fs/input/series/row_batch.h"

#include <stdlib.h>

/* Wide rows go in shorter blocks, so that memory stays bounded. */
#define BLOCK_CELLS (1 << 19)
#define CELL_UNSET UINT8_MAX

void intake_init(struct intake *intake, struct series *series)
{
    static _Atomic uint64_t writers;
    *intake = (struct intake){.series = series, .writer = ++writers};
}

void intake_release(struct intake *intake)
{
    block_release(&intake->rows);
    free(intake->columns);
}

int intake_store(struct intake *intake)
{
    if (!intake->rows.rows && !intake->holds)
        return 0;
    int status = series_append(intake->series, &intake->rows, intake->writer);
    if (!status) {
        intake->stored += intake->rows.rows;
        intake->holds = false;
    }
    block_clear(&intake->rows);
    return status;
}

int intake_hold(struct intake *intake)
{
    if (!intake->rows.rows && !intake->holds)
        return 0;
    int status = series_hold(intake->series, &intake->rows, intake->writer);
    if (!status)
        intake->holds = intake->rows.rows > 0;
    block_clear(&intake->rows);
    return status;
}

struct column *intake_column(const struct intake *intake, uint32_t field)
{
    uint32_t place = field < intake->field_count ? intake->columns[field] : 0;
    return place ? &intake->rows.columns[place - 1] : NULL;
}

static size_t most_rows(size_t columns)
{
    return columns <= BLOCK_CELLS / BLOCK_ROWS ? BLOCK_ROWS : BLOCK_CELLS / columns;
}

static int make_room(struct intake *intake, size_t columns, size_t wanted, size_t *room)
{
    struct block *rows = &intake->rows;
    size_t most = most_rows(columns);
    int status = rows->rows >= most && !intake->is_trial ? intake_store(intake) : 0;
    *room = rows->rows < most ? most - rows->rows : 0;
    if (*room > wanted)
        *room = wanted;
    return status ? status : block_reserve(rows, rows->rows + *room);
}

int intake_reserve(struct intake *intake, size_t wanted, size_t *room)
{
    return make_room(intake, intake->rows.column_count, wanted, room);
}

static int add_column(struct intake *intake, uint32_t field)
{
    int status = array_reserve(&intake->columns, &intake->field_capacity, (size_t)field + 8,
                               sizeof *intake->columns);
    if (status)
        return status;
    while (intake->field_count <= field)
        intake->columns[intake->field_count++] = 0;
    int index = block_add_column(&intake->rows, field);
    if (index >= 0)
        intake->columns[field] = (uint32_t)index + 1;
    return index < 0 ? index : 0;
}

static int set_cell(struct column *column, size_t row, const struct reading *reading)
{
    if (reading->type == FIELD_TEXT)
        return column_set_text(column, row, reading->text.text, reading->text.length);
    if (reading->type == FIELD_UNKNOWN)
        column_set_missing(column, row);
    else
        numeral_store(&reading->numeral, column, row);
    return 0;
}

int intake_add(struct intake *intake, int64_t time, const struct reading *readings, size_t count)
{
    struct block *rows = &intake->rows;
    size_t room = 0, lacking = 0;
    for (size_t i = 0; i < count; i++)
        lacking += !intake_column(intake, readings[i].field);
    int status = make_room(intake, rows->column_count + lacking, 1, &room);
    for (size_t i = 0; !status && room && lacking && i < count; i++)
        if (!intake_column(intake, readings[i].field))
            status = add_column(intake, readings[i].field);
    if (status || !room)
        return status;
    size_t row = rows->rows;
    for (size_t i = 0; i < rows->column_count; i++)
        rows->columns[i].states[row] = CELL_UNSET;
    for (size_t i = 0; !status && i < count; i++)
        status = set_cell(intake_column(intake, readings[i].field), row, &readings[i]);
    for (size_t i = 0; i < rows->column_count; i++)
        if (rows->columns[i].states[row] == CELL_UNSET)
            column_set_missing(&rows->columns[i], row);
    if (!status)
        rows->times[rows->rows++] = time;
    return status;
}
