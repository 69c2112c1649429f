#include "store/rows/key.h"

#include <string.h>

#include "store/base/checksum.h"

int key_position(const struct key *key, uint32_t field)
{
    for (uint32_t i = 0; i < key->count; i++)
        if (key->fields[i] == field)
            return (int)i;
    return -1;
}

bool key_add(struct key *key, uint32_t field)
{
    if (field == NO_FIELD || key_has(key, field))
        return true;
    if (key->count == KEY_MAX_FIELDS)
        return false;
    key->fields[key->count++] = field;
    return true;
}

bool key_equals(const struct key *a, const struct key *b)
{
    return a->count == b->count && !memcmp(a->fields, b->fields, a->count * sizeof *a->fields);
}

uint64_t key_stamp(const struct key *key)
{
    if (key->count < 2)
        return key_first_field(key);
    return hash64(key->fields, key->count * sizeof *key->fields, 0) >> 2 | UINT64_C(1) << 62;
}

void key_find_columns(const struct key *key, const struct block *block, struct key_columns *out)
{
    out->count = key->count;
    for (uint32_t i = 0; i < key->count; i++)
        out->columns[i] = block_find(block, key->fields[i]);
}

bool key_rows_equal(const struct key_columns *a, size_t a_row, const struct key_columns *b,
                    size_t b_row)
{
    for (uint32_t i = 0; i < a->count; i++)
        if (!column_cells_equal(a->columns[i], a_row, b->columns[i], b_row))
            return false;
    return true;
}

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

uint32_t key_row_hash(const struct key_columns *keys, size_t row)
{
    uint32_t hash = 0;
    for (uint32_t i = 0; i < keys->count; i++)
        hash += key_hash_share(i, key_hash(keys->columns[i], row));
    return hash;
}
