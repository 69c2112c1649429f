/* Writing the page's data, which is JSON. Every text in it has %XX for each byte but letters,
 * digits and '_'. So none can end the script that holds it, and a name reaches the page's paths
 * with its exact bytes, even if those are not UTF-8. Times are texts too, since a script's numbers
 * would round them. */
#pragma once

#include "fs/query/answer/value.h"

/* Each adds a member to the open object, or with a NULL name an item to the open array. */
void data_open(struct buffer *out, const char *name, char bracket);
void data_text(struct buffer *out, const char *name, struct slice text);
void data_number(struct buffer *out, const char *name, double value);
void data_time(struct buffer *out, const char *name, int64_t time);
/* A number or a text, as the paths print it, or null. */
void data_value(struct buffer *out, const char *name, const struct value *value);
/* A value of by/, as an array of its parts. */
void data_key(struct buffer *out, const char *name, const struct value *key);
/* Adds nothing unless it is set. */
void data_flag(struct buffer *out, const char *name, bool is_set);

static inline void data_close(struct buffer *out, char bracket)
{
    buffer_put(out, &bracket, 1);
}

/* As data_text, but ends a text of more than `most` bytes there, with an ellipsis. */
void data_excerpt(struct buffer *out, const char *name, struct slice text, size_t most);
