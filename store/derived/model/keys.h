/* Small numbers for the values of a series' key, given out as the values are met. */
#pragma once

#include "store/base/interner.h"
#include "store/rows/key.h"

#define MODEL_MAX_KEYS (1 << 20)

enum key_kind { KEY_MISSING, KEY_NUMBER, KEY_TEXT, KEY_SEVERAL };

/* That of a key with several fields has their encoded values as its text. */
struct key_value {
    enum key_kind kind;
    number value;
    const char *text; /* borrowed; from a set, valid until the set next grows */
    size_t length;
};

/* All zeros is an empty set. */
struct key_set {
    struct interner encoded; /* the keys, as key_encode writes them */
    struct buffer scratch, parts;
};

static inline size_t key_set_count(const struct key_set *set)
{
    return set->encoded.count;
}

/* Finds or adds a key. -EFBIG past MODEL_MAX_KEYS. */
int key_set_add(struct key_set *set, struct key_value key, uint32_t *id);
/* The same for the key of a row. */
int key_set_add_row(struct key_set *set, const struct key_columns *keys, size_t row, uint32_t *id);
struct key_value key_set_get(const struct key_set *set, uint32_t id);
void key_set_release(struct key_set *set);

/* The value of the key's field at that place. */
struct key_value key_part(struct key_value key, uint32_t position);
/* Field by field: missing first, then numbers by size or texts by their bytes. */
int key_compare(struct key_value a, struct key_value b);
void key_encode(struct key_value key, struct buffer *out);
/* The text points into the reader's bytes. */
struct key_value key_decode(struct reader *in);
