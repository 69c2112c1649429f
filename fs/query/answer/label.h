/* Values as bytes that sort as by/ prints them, and that show where they end. Strings of them name
 * sensors and lines. */
#pragma once

#include "fs/query/answer/value.h"
#include "store/rows/key.h"

void label_put_time(int64_t time, struct buffer *out);
int64_t label_take_time(struct reader *in);

/* A number, a text, a tuple or missing. */
void label_put(struct value value, struct buffer *out);
/* A NULL column is all missing. */
void label_put_cell(const struct column *column, size_t row, struct buffer *out);
/* The length of the label that the bytes start with. */
size_t label_length(struct slice bytes);
/* Takes the first label off a string of them. */
struct slice label_take(struct slice *labels);
/* A text or a tuple is borrowed from the label, or from `text`, which may fail. */
struct value label_value(struct slice label, struct buffer *text);

/* A tuple's label is this start, and then a label for each of its values. */
void label_begin_tuple(uint32_t count, struct buffer *out);

static inline uint32_t tuple_count(struct slice tuple)
{
    return (uint8_t)tuple.text[1];
}

static inline struct slice tuple_labels(struct slice tuple)
{
    return slice_from(tuple, 2);
}

/* Replaces `out` with a label for each of a row's cells. With no columns it has that of a missing
 * value, so it is never empty. */
void row_labels(const struct key_columns *columns, size_t row, struct buffer *out);
