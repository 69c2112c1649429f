/* One cell of a computed table. */
#pragma once

#include "fs/output/table.h"
#include "store/base/slice.h"

enum value_kind {
    VALUE_MISSING, /* there was nothing to work from */
    VALUE_NUMBER,  /* NaN where the values define none, as for the variance of one */
    VALUE_INTEGER,
    VALUE_TIME,
    VALUE_TEXT,
    VALUE_TUPLE, /* the cells of by/A,B, as their label in `text` */
};

/* All zeros is missing. */
struct value {
    enum value_kind kind;
    union {
        number real;
        __int128 integer;
        int64_t time;
        struct slice text; /* borrowed */
    };
};

static inline struct value value_of_number(number real)
{
    return (struct value){.kind = VALUE_NUMBER, .real = real};
}

static inline struct value value_of_integer(__int128 integer)
{
    return (struct value){.kind = VALUE_INTEGER, .integer = integer};
}

static inline struct value value_of_time(int64_t time)
{
    return (struct value){.kind = VALUE_TIME, .time = time};
}

static inline struct value value_of_text(struct slice text)
{
    return (struct value){.kind = VALUE_TEXT, .text = text};
}

static inline struct value value_of_tuple(struct slice label)
{
    return (struct value){.kind = VALUE_TUPLE, .text = label};
}

static inline bool value_has_bytes(const struct value *value)
{
    return value->kind == VALUE_TEXT || value->kind == VALUE_TUPLE;
}

/* How many columns it fills. */
size_t value_width(const struct value *value);

struct column;

/* Text is borrowed from the column. */
struct value value_of_cell(const struct column *column, size_t row);

/* The number `share` of the way from one to another, rounded as a stored number is. */
number interpolate(number from, number to, number share);

/* Orders the values of one field: numbers by size, texts by their bytes, and missing last. */
int value_compare(const struct value *a, const struct value *b);

/* A compact form that stays within this process. Decoded text is borrowed from the reader. */
void value_encode(const struct value *value, struct buffer *out);
struct value value_decode(struct reader *in);

/* The one value that a buffer holds in that form. Missing if it is empty. */
static inline struct value value_in(const struct buffer *encoded)
{
    struct reader in = reader_over(encoded->data, encoded->size);
    return value_decode(&in);
}

void value_print(const struct value *value, struct table_printer *table);
/* Prints values until each column has had one. */
void values_print(const struct value *line, struct table_printer *table);
