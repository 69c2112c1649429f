#include "store/series/key_conditions.h"

/* A row for each of a column's values. */
struct examples {
    const struct column *column;
    size_t count; /* 0 if one is missing, and over the most if they are too many */
    size_t rows[KEY_CONDITION_VALUES + 1];
};

static struct examples find_examples(const struct column *column, struct picks rows)
{
    struct examples found = {.column = column};
    for (size_t i = 0; column && i < rows.count && found.count <= KEY_CONDITION_VALUES; i++) {
        size_t row = pick(rows, i), known = 0;
        if (!column_has(column, row))
            return (struct examples){0};
        while (known < found.count && !column_cells_equal(column, found.rows[known], column, row))
            known++;
        if (known == found.count)
            found.rows[found.count++] = row;
    }
    return found;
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

static void add_condition(const struct examples *examples, struct key_conditions *out)
{
    struct term *terms = &out->terms[out->count];
    out->items[out->count++] = (struct condition){terms, examples->count};
    for (size_t i = 0; i < examples->count; i++) {
        terms[i] = term_for_cell(examples->column, examples->rows[i]);
        terms[i].opens_alternative = i > 0;
    }
}

/* Each term is tested on every row that is not in bands. So of the fields with several values, only
 * the one with the most gives a condition, which is the last. */
void key_conditions_find(const struct key_columns *keys, struct picks rows,
                         struct key_conditions *out)
{
    struct examples most = {0};
    out->count = 0;
    for (uint32_t i = 0; i < keys->count; i++) {
        struct examples examples = find_examples(keys->columns[i], rows);
        if (examples.count == 1)
            add_condition(&examples, out);
        else if (examples.count > most.count)
            most = examples;
    }
    if (most.count && most.count <= KEY_CONDITION_VALUES)
        add_condition(&most, out);
}
