#include "store/rows/block.h"

#include <stdlib.h>
#include <string.h>

#include "index/vector.h"

static int resize(void *array_pointer, size_t old_count, size_t count, size_t item_size)
{
    return array_reserve(array_pointer, &old_count, count, item_size);
}

static int column_reserve(struct column *column, size_t old_rows, size_t rows)
{
    int status = resize(&column->cells, old_rows, rows, sizeof *column->cells);
    return status ? status : resize(&column->states, old_rows, rows, 1);
}

static void column_release(struct column *column)
{
    free(column->cells);
    free(column->states);
    buffer_release(&column->text);
}

int block_reserve(struct block *block, size_t rows)
{
    size_t old = block->capacity;
    if (rows <= old)
        return 0;
    if (rows < old * 2)
        rows = old * 2;
    int status = resize(&block->times, old, rows, sizeof *block->times);
    if (!status)
        status = resize(&block->arrivals, old, rows, sizeof *block->arrivals);
    for (size_t i = 0; !status && i < block->column_count; i++)
        status = column_reserve(&block->columns[i], old, rows);
    if (!status)
        block->capacity = rows;
    return status;
}

static void column_fill_missing(struct column *column, size_t first, size_t count)
{
    if (!count)
        return;
    memset(column->cells + first, 0, count * sizeof *column->cells);
    memset(column->states + first, CELL_MISSING, count);
    column->irregular = true;
}

int block_add_column(struct block *block, uint32_t field)
{
    struct column *columns = realloc(block->columns, (block->column_count + 1) * sizeof *columns);
    if (!columns)
        return -ENOMEM;
    block->columns = columns;
    struct column *column = &columns[block->column_count];
    *column = (struct column){.field = field};
    if (column_reserve(column, 0, block->capacity ? block->capacity : 1)) {
        column_release(column);
        return -ENOMEM;
    }
    column_fill_missing(column, 0, block->rows);
    return (int)block->column_count++;
}

/* Blocks mostly list their columns alike, so the search starts at `hint`. */
static struct column *find_near(const struct block *block, uint32_t field, size_t hint)
{
    for (size_t i = hint; i < block->column_count; i++)
        if (block->columns[i].field == field)
            return &block->columns[i];
    for (size_t i = 0; i < hint && i < block->column_count; i++)
        if (block->columns[i].field == field)
            return &block->columns[i];
    return NULL;
}

const struct column *block_find(const struct block *block, uint32_t field)
{
    return find_near(block, field, field);
}

static void column_reset(struct column *column)
{
    column->form = COLUMN_DECIMAL;
    column->scale = 0;
    column->irregular = false;
    buffer_clear(&column->text);
}

void block_clear(struct block *block)
{
    block->rows = 0;
    for (size_t i = 0; i < block->column_count; i++)
        column_reset(&block->columns[i]);
}

void block_release(struct block *block)
{
    for (size_t i = 0; i < block->column_count; i++)
        column_release(&block->columns[i]);
    free(block->columns);
    free(block->times);
    free(block->arrivals);
    *block = (struct block){0};
}

size_t block_bytes(const struct block *block)
{
    size_t bytes = block->rows * row_bytes(block->column_count);
    for (size_t i = 0; i < block->column_count; i++)
        bytes += block->columns[i].text.size;
    return bytes;
}

static void copy_words(void *to, const void *from, struct picks picks)
{
    if (!picks.list) {
        memcpy(to, (const char *)from + picks.first * 8, picks.count * 8);
        return;
    }
    for (size_t i = 0; i < picks.count; i++)
        memcpy((char *)to + i * 8, (const char *)from + (size_t)picks.list[i] * 8, 8);
}

static void copy_same_form(struct column *to, size_t row, const struct column *from,
                           struct picks picks)
{
    copy_words(to->cells + row, from->cells, picks);
    if (!from->irregular) {
        memset(to->states + row, CELL_PRESENT, picks.count);
        return;
    }
    uint8_t *states = to->states + row, odd = 0;
    if (!picks.list)
        memcpy(states, from->states + picks.first, picks.count);
    for (size_t i = 0; picks.list && i < picks.count; i++)
        states[i] = from->states[picks.list[i]];
    for (size_t i = 0; i < picks.count; i++)
        odd |= states[i] ^ CELL_PRESENT;
    to->irregular |= odd != 0;
}

static int copy_cell(struct column *to, size_t row, const struct column *from, size_t from_row)
{
    union cell cell = from->cells[from_row];
    if (!column_has(from, from_row)) {
        column_set_missing(to, row);
    } else if (from->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(from, from_row, &length);
        return column_set_text(to, row, text, length);
    } else if (from->form == COLUMN_DECIMAL) {
        column_set_decimal(to, row, cell.scaled, from->scale);
    } else if (from->states[from_row] == CELL_INTEGER) {
        column_set_decimal(to, row, cell.scaled, 0);
    } else {
        column_set_real(to, row, cell.real);
    }
    return 0;
}

/* Where some cells' bytes lie, and how many they would be if no two shared any. */
struct text_extent {
    uint32_t start, end;
    uint64_t unshared;
};

VECTORIZED static struct text_extent find_texts(const union cell *cells, size_t count)
{
    struct text_extent extent = {UINT32_MAX, 0, 0};
    for (size_t i = 0; i < count; i++) {
        uint32_t offset = cells[i].text.offset, length = cells[i].text.length;
        uint32_t start = offset | (0 - (uint32_t)!length);
        extent.start = start < extent.start ? start : extent.start;
        extent.end = offset + length > extent.end ? offset + length : extent.end;
        extent.unshared += length;
    }
    return extent;
}

/* A cell with no bytes becomes all zeros. */
VECTORIZED static void move_texts(uint64_t *cells, size_t count, uint64_t distance)
{
    for (size_t i = 0; i < count; i++)
        cells[i] = cells[i] >> 32 ? cells[i] + distance : 0;
}

/* Copies the bytes of a range of cells in one piece, so that those which share any go on sharing.
 * Gives 1 if they are too few or too scattered for that. */
static int copy_texts(struct column *to, size_t row, const struct column *from, struct picks picks)
{
    enum { FEWEST = 16 };
    if (picks.list || picks.count < FEWEST)
        return 1;
    struct text_extent extent = find_texts(from->cells + picks.first, picks.count);
    size_t offset = to->text.size, size = extent.end - extent.start;
    if (!extent.unshared || size > extent.unshared || offset + size > UINT32_MAX)
        return 1;
    to->text.failed = false;
    buffer_put(&to->text, from->text.data + extent.start, size);
    if (to->text.failed)
        return -ENOMEM;
    to->form = COLUMN_TEXT;
    to->scale = 0;
    copy_same_form(to, row, from, picks);
    move_texts((uint64_t *)(to->cells + row), picks.count, offset - extent.start);
    return 0;
}

static int copy_column(struct column *to, size_t row, const struct column *from, struct picks picks)
{
    if (row == 0) {
        to->form = from->form;
        to->scale = from->scale;
    }
    if (to->form == from->form && to->form != COLUMN_TEXT &&
        (to->form == COLUMN_REAL || to->scale == from->scale)) {
        copy_same_form(to, row, from, picks);
        return 0;
    }
    int status = from->form == COLUMN_TEXT ? copy_texts(to, row, from, picks) : 1;
    if (status <= 0)
        return status;
    status = 0;
    for (size_t i = 0; !status && i < picks.count; i++)
        status = copy_cell(to, row + i, from, pick(picks, i));
    return status;
}

int column_append(struct column *to, size_t row, const struct column *from, struct picks picks)
{
    if (!row)
        column_reset(to);
    if (from)
        return copy_column(to, row, from, picks);
    column_fill_missing(to, row, picks.count);
    return 0;
}

static int copy_rows(struct block *to, const struct block *from, struct picks picks)
{
    if (!picks.count)
        return 0;
    int status = block_reserve(to, to->rows + picks.count);
    for (size_t i = 0; status >= 0 && i < from->column_count; i++)
        if (!find_near(to, from->columns[i].field, i))
            status = block_add_column(to, from->columns[i].field);
    if (status < 0)
        return status;
    for (size_t i = 0; i < to->column_count; i++) {
        struct column *column = &to->columns[i];
        const struct column *source = find_near(from, column->field, i);
        if (!source)
            column_fill_missing(column, to->rows, picks.count);
        else if ((status = copy_column(column, to->rows, source, picks)))
            return status;
    }
    copy_words(to->times + to->rows, from->times, picks);
    copy_words(to->arrivals + to->rows, from->arrivals, picks);
    to->rows += picks.count;
    return 0;
}

int block_append(struct block *to, const struct block *from, size_t first, size_t count)
{
    return copy_rows(to, from, (struct picks){NULL, first, count});
}

int block_gather(struct block *to, const struct block *from, const uint32_t *rows, size_t count)
{
    return copy_rows(to, from, (struct picks){rows, 0, count});
}

size_t block_seek(const struct block *block, int64_t time)
{
    size_t low = 0, high = block->rows;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (block->times[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int column_copy(struct column *to, const struct column *from, size_t rows)
{
    column_reset(to);
    if (!from) {
        column_fill_missing(to, 0, rows);
        return 0;
    }
    to->form = from->form;
    to->scale = from->scale;
    to->irregular = from->irregular;
    memcpy(to->cells, from->cells, rows * sizeof *to->cells);
    memcpy(to->states, from->states, rows);
    if (from->text.size)
        buffer_put(&to->text, from->text.data, from->text.size);
    return buffer_status(&to->text);
}

void block_slice(const struct block *block, size_t first, size_t count, struct block *slice)
{
    slice->rows = slice->capacity = count;
    slice->times = block->times + first;
    slice->arrivals = block->arrivals + first;
    for (size_t i = 0; i < slice->column_count; i++) {
        slice->columns[i] = block->columns[i];
        slice->columns[i].cells += first;
        slice->columns[i].states += first;
    }
}

static void keep_words(void *words, const uint32_t *rows, size_t count)
{
    for (size_t i = 0; i < count; i++)
        memmove((char *)words + i * 8, (char *)words + (size_t)rows[i] * 8, 8);
}

void block_keep(struct block *block, const uint32_t *rows, size_t count)
{
    keep_words(block->times, rows, count);
    keep_words(block->arrivals, rows, count);
    for (size_t i = 0; i < block->column_count; i++) {
        struct column *column = &block->columns[i];
        keep_words(column->cells, rows, count);
        for (size_t k = 0; column->irregular && k < count; k++)
            column->states[k] = column->states[rows[k]];
    }
    block->rows = count;
}
