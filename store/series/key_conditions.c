#include "store/series/key_conditions.h"

#include "index/basics.h"

/* More sensors would lie in a good part of a band's blocks anyway. */
enum { MOST_VALUES = 16 };

/* Lists a row for each value. Returns their count, or 0 if that is over `most` or one is missing.
 */
static size_t find_values(const struct column *column, struct picks rows, size_t most,
                          size_t *examples)
{
    size_t count = 0;
    for (size_t i = 0; i < rows.count; i++) {
        size_t row = pick(rows, i), known = 0;
        while (known < count && !column_cells_equal(column, examples[known], column, row))
            known++;
        if (known < count)
            continue;
        if (count == most || !column_has(column, row))
            return 0;
        examples[count++] = row;
    }
    return count;
}

static struct term term_for_cell(const struct column *column, size_t row)
{
    struct term term = {.field = column->field};
    if (column->form == COLUMN_TEXT)
        term.text = column_text(column, row, &term.text_length);
    else
        term.low = term.high = column_number(column, row);
    return term;
}

void key_conditions_find(const struct key_columns *keys, struct picks rows,
                         struct key_conditions *out)
{
    struct term *next = out->terms, *end = next + COUNT_OF(out->terms);
    out->count = 0;
    for (uint32_t i = 0; i < keys->count; i++) {
        const struct column *column = keys->columns[i];
        size_t examples[MOST_VALUES],
            most = end - next < MOST_VALUES ? (size_t)(end - next) : MOST_VALUES;
        size_t count = column ? find_values(column, rows, most, examples) : 0;
        if (count)
            out->items[out->count++] = (struct condition){next, count};
        for (size_t k = 0; k < count; k++, next++) {
            *next = term_for_cell(column, examples[k]);
            next->opens_alternative = k > 0;
        }
    }
}
