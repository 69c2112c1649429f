#include "fs/input/unpack/merged_cells.h"

#include <errno.h>
#include <stdlib.h>

#include "fs/input/cells/words.h"
#include "fs/text/written_number.h"
#include "store/base/failure.h"

#define SAVED_MAX_MIB 16
#define LETTERS_MAX 4
#define ROW_DIGITS 7
/* A name that is merged over two rows belongs to a header on two lines. */
#define LEAST_ROWS_OF_WORDS 3

uint32_t take_column_letters(struct slice *reference)
{
    uint32_t column = 0;
    for (int i = 0; i < LETTERS_MAX && reference->length && is_letter(reference->text[0]); i++)
        column = column * 26 + (uint32_t)((take_bytes(reference, 1).text[0] | 0x20) - 'a' + 1);
    return column;
}

static int refuse_many(void)
{
    return fail(EINVAL, "it has over a million merged cells; save its sheets as CSV");
}

int merged_cells_add(struct merged_cells *cells, const char *range, uint32_t rows)
{
    struct slice text = slice_of(range);
    uint32_t column = take_column_letters(&text);
    int64_t first = whole_number(take_digits(&text, ROW_DIGITS));
    if (!take_byte(&text, ":") || take_column_letters(&text) != column)
        return 0;
    int64_t last = whole_number(take_digits(&text, ROW_DIGITS));
    last = last < rows ? last : rows;
    if (first < 1 || last <= first)
        return 0;
    if (cells->count * sizeof *cells->ranges >= SAVED_MAX_MIB << 20)
        return refuse_many();
    if (array_reserve(&cells->ranges, &cells->capacity, cells->count + 1, sizeof *cells->ranges))
        return -ENOMEM;
    cells->ranges[cells->count++] = (struct merged_range){(uint32_t)first, column, (uint32_t)last};
    return (int)(last - first);
}

int merged_cells_save(const struct merged_cells *cells, struct buffer *out)
{
    buffer_put_u32(out, (uint32_t)cells->count);
    for (size_t i = 0; i < cells->count; i++) {
        buffer_put_u32(out, cells->ranges[i].first);
        buffer_put_u32(out, cells->ranges[i].column);
        buffer_put_u32(out, cells->ranges[i].last);
    }
    return out->size > SAVED_MAX_MIB << 20 ? refuse_many() : buffer_status(out);
}

static uint64_t place_of(uint32_t row, uint32_t column)
{
    return (uint64_t)row << 32 | column;
}

static int compare_ranges(const void *one, const void *other)
{
    const struct merged_range *a = one, *b = other;
    uint64_t first = place_of(a->first, a->column), second = place_of(b->first, b->column);
    return (first > second) - (first < second);
}

int merged_cells_load(struct merged_cells *cells, struct reader *saved, uint32_t width)
{
    size_t count = reader_u32(saved);
    if (!count)
        return 0;
    if (!(cells->ranges = calloc(count, sizeof *cells->ranges)) ||
        !(cells->values = calloc(width + 1, sizeof *cells->values)))
        return -ENOMEM;
    for (; cells->count < count; cells->count++) {
        struct merged_range *range = &cells->ranges[cells->count];
        range->first = reader_u32(saved);
        range->column = reader_u32(saved);
        range->last = reader_u32(saved);
    }
    qsort(cells->ranges, count, sizeof *cells->ranges, compare_ranges);
    return 0;
}

void merged_cells_release(struct merged_cells *cells)
{
    free(cells->ranges);
    free(cells->values);
}

void merged_cells_see(struct merged_cells *cells, uint32_t row, uint32_t column, struct slice text)
{
    const struct merged_range here = {.first = row, .column = column};
    for (; cells->values && cells->next < cells->count; cells->next++) {
        const struct merged_range *range = &cells->ranges[cells->next];
        int order = compare_ranges(range, &here);
        if (order > 0)
            return;
        if (order < 0 || !text.length || text.length > MERGED_VALUE_MAX ||
            (!is_digit(text.text[0]) && range->last - row + 1 < LEAST_ROWS_OF_WORDS) ||
            memchr(text.text, '\n', text.length))
            continue;
        cells->values[column].last = range->last;
        cells->values[column].length = (uint32_t)text.length;
        memcpy(cells->values[column].text, text.text, text.length);
    }
}

struct slice merged_cells_fill(const struct merged_cells *cells, uint32_t row, uint32_t column)
{
    const struct merged_value *value = cells->values ? &cells->values[column] : NULL;
    return value && row <= value->last ? (struct slice){value->text, value->length} : slice_of("");
}
