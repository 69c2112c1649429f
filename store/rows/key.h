/* The fields that together name a sensor. The hashes and the stamp are part of the format. */
#pragma once

#include "index/condition.h"
#include "store/rows/block.h"

#define KEY_MAX_FIELDS 64
#define KEY_HASH_COUNT (INT64_C(1) << 32)

/* Each field is listed once. One that the series does not have yet is left out, since it is missing
 * in every row. All zeros is no key: every row is of the same sensor. */
struct key {
    uint32_t count;
    uint32_t fields[KEY_MAX_FIELDS];
};

/* No key for NO_FIELD. */
static inline struct key key_of_field(uint32_t field)
{
    return (struct key){field != NO_FIELD, {field}};
}

static inline uint32_t key_first_field(const struct key *key)
{
    return key->count ? key->fields[0] : NO_FIELD;
}

/* The field's place in the key, or -1. */
int key_position(const struct key *key, uint32_t field);

static inline bool key_has(const struct key *key, uint32_t field)
{
    return key_position(key, field) >= 0;
}

/* Passes over NO_FIELD, and a field that the key has. False if the key is full. */
bool key_add(struct key *key, uint32_t field);
bool key_equals(const struct key *a, const struct key *b);
/* Tells keys apart in stored facts: NO_FIELD, the one field, or a hash that is above both. */
uint64_t key_stamp(const struct key *key);

/* A key's columns in one block, in the key's order. NULL is all missing. */
struct key_columns {
    uint32_t count;
    const struct column *columns[KEY_MAX_FIELDS];
};

/* Valid until the block gains a column. */
void key_find_columns(const struct key *key, const struct block *block, struct key_columns *out);
/* Whether two rows are of the same sensor. Both must have the columns of one key. */
bool key_rows_equal(const struct key_columns *a, size_t a_row, const struct key_columns *b,
                    size_t b_row);

/* Of one cell. Equal values hash alike, whatever their column's form, and a missing one is 0. */
uint32_t key_hash(const struct column *column, size_t row);
/* The hash of the one value that a term accepts. False if it accepts a range. */
bool term_key_hash(const struct term *term, uint32_t *hash);

/* A row's hash is the sum of these over the key's fields. With one field it is the cell's hash. */
static inline uint32_t key_hash_share(uint32_t position, uint32_t cell_hash)
{
    return cell_hash * (2 * position * UINT32_C(0x9e3779b1) + 1);
}

uint32_t key_row_hash(const struct key_columns *keys, size_t row);
