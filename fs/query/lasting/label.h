/* Values as bytes that sort as by/ prints them, and that show where they end. Strings of them name
 * sensors and lines. */
#pragma once

#include "fs/query/answer/value.h"
#include "store/rows/key.h"

void label_put_time(int64_t time, struct buffer *out);
int64_t label_take_time(struct reader *in);

/* A number, a text or missing. */
void label_put(struct value value, struct buffer *out);
/* A NULL column is all missing. */
void label_put_cell(const struct column *column, size_t row, struct buffer *out);
/* The length of the label that the bytes start with. */
size_t label_length(struct slice bytes);
/* A text is borrowed from `text`, which may fail. */
struct value label_value(struct slice label, struct buffer *text);

/* Replaces `out` with the name of a row's sensor. It starts with the label of `lead`, or of a
 * missing value if that is not of the key. */
void sensor_name(const struct key *key, const struct key_columns *keys, size_t row, uint32_t lead,
                 struct buffer *out);
