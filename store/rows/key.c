#include "store/rows/key.h"

#include "store/base/checksum.h"

static uint32_t hash_number(number value)
{
    double real = (double)value + 0.0; /* the sum turns -0 into 0 */
    return checksum(&real, sizeof real, 0);
}

uint32_t key_hash(const struct column *column, size_t row)
{
    if (!column || !column_has(column, row))
        return 0;
    if (column->form != COLUMN_TEXT)
        return hash_number(column_number(column, row));
    size_t length;
    const char *text = column_text(column, row, &length);
    return checksum(text, length, 0);
}

bool term_key_hash(const struct term *term, uint32_t *hash)
{
    *hash = term->text ? checksum(term->text, term->text_length, 0) : hash_number(term->low);
    return term->text || term->low == term->high;
}
