#include "fs/output/typed/cells.h"

#include <math.h>

#include "fs/text/utf8.h"
#include "index/vector.h"

enum column_type type_holding(enum column_type expected, unsigned traits)
{
    if (!traits)
        return expected;
    if (traits & (HAS_TIME | HAS_TEXT))
        return traits == HAS_TIME ? TYPE_TIME : TYPE_TEXT;
    if (traits & HAS_NO_INTEGER)
        return traits & HAS_NO_DOUBLE ? TYPE_TEXT : TYPE_NUMBER;
    return expected == TYPE_INTEGER || traits & HAS_NO_DOUBLE ? TYPE_INTEGER : TYPE_NUMBER;
}

size_t cells_next_present(const struct column *column, size_t row, size_t end)
{
    if (!column->irregular)
        return row;
    for (uint64_t word; row + sizeof word <= end; row += sizeof word) {
        memcpy(&word, column->states + row, sizeof word);
        if (word)
            break;
    }
    while (row < end && !column_has(column, row))
        row++;
    return row;
}

size_t cells_next_missing(const struct column *column, size_t row, size_t end)
{
    const uint8_t *missing =
        column->irregular ? memchr(column->states + row, CELL_MISSING, end - row) : NULL;
    return missing ? (size_t)(missing - column->states) : end;
}

static bool has_values(const struct column *column, size_t first, size_t end)
{
    return column && cells_next_present(column, first, end) < end;
}

static unsigned traits_of_number(number value)
{
    bool is_integer = number_is_integer(value) && (value != 0 || !signbit(value));
    return HAS_NUMBER | (is_integer ? 0u : HAS_NO_INTEGER) |
           ((number)(double)value == value ? 0u : HAS_NO_DOUBLE);
}

unsigned cells_traits(struct cell_run cells, size_t first, size_t end)
{
    unsigned traits = (has_values(cells.times, first, end) ? HAS_TIME : 0u) |
                      (has_values(cells.texts, first, end) ? HAS_TEXT : 0u);
    for (size_t row = first; cells.numbers && row < end; row++)
        if (column_has(cells.numbers, row))
            traits |= traits_of_number(column_number(cells.numbers, row));
    return traits;
}

VECTORIZED static bool are_small(const union cell *cells, size_t count)
{
    uint64_t spilled = 0;
    for (size_t i = 0; i < count; i++)
        spilled |= (uint64_t)cells[i].scaled + (UINT64_C(1) << DBL_MANT_DIG);
    return !(spilled >> (DBL_MANT_DIG + 1));
}

/* The column's form nearly always tells. */
static bool surely_fit(const struct column *numbers, size_t first, size_t end,
                       enum column_type type)
{
    bool is_whole = numbers->form == COLUMN_DECIMAL && numbers->scale == 0;
    if (type != TYPE_NUMBER)
        return type == TYPE_INTEGER && is_whole;
    if (numbers->form == COLUMN_REAL)
        return !numbers->irregular || !memchr(numbers->states + first, CELL_INTEGER, end - first);
    return !is_whole || are_small(numbers->cells + first, end - first);
}

bool cells_fit(struct cell_run cells, size_t first, size_t end, enum column_type type)
{
    if (type == TYPE_TEXT || !has_values(cells.numbers, first, end) ||
        surely_fit(cells.numbers, first, end, type))
        cells.numbers = NULL;
    return type == TYPE_TEXT || type_holding(type, cells_traits(cells, first, end)) == type;
}

VECTORIZED static size_t count_states(const uint8_t *states, size_t count)
{
    uint32_t present = 0;
    for (size_t i = 0; i < count; i++)
        present += states[i] != CELL_MISSING;
    return present;
}

static size_t count_values(const struct column *column, size_t first, size_t end)
{
    if (!column)
        return 0;
    first = cells_next_present(column, first, end);
    return column->irregular ? count_states(column->states + first, end - first) : end - first;
}

uint64_t cells_weight(struct cell_run cells, size_t first, size_t end)
{
    uint64_t weight = sizeof(union cell) * (count_values(cells.numbers, first, end) +
                                            count_values(cells.times, first, end) +
                                            count_values(cells.texts, first, end));
    for (size_t row = first; cells.texts && row < end; row++)
        weight += cells.texts->cells[row].text.length;
    return weight;
}

void put_valid_utf8(struct slice text, struct buffer *out)
{
    for (size_t at = 0, used; at < text.length; at += used) {
        uint32_t character;
        used = utf8_decode(text.text + at, text.length - at, &character);
        if (character == UTF8_INVALID)
            buffer_put_text(out, "\xef\xbf\xbd");
        else
            buffer_put(out, text.text + at, used);
    }
}
