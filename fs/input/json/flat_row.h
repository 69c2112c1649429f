/* One row of a document, as a JSON object on a line of its own with nothing nested. In that form it
 * is read like any other, and means the same in `rejected`. */
#pragma once

#include "fs/input/json/json_items.h"
#include "fs/input/section/parse_context.h"

/* The keys that lead to a value. */
struct key_path {
    const struct key_path *outer;
    struct slice key;
};

/* With dots between them. */
void key_path_print(const struct key_path *path, struct buffer *out);

/* `row` gathers members, each with a comma before it. An object gives one for each value in it, and
 * a reading that was written as a string loses its quotes. */
void flat_row_put(struct buffer *row, const struct key_path *name, struct slice value);
/* `text` is as it would stand between the quotes. */
void flat_row_put_text(struct buffer *row, const char *name, struct slice text);
/* Whether a member has this key. */
bool flat_row_has(const struct buffer *row, struct slice key);
/* Where `time_column` is a path such as "samples.time", gives that name to the key that ends it. It
 * may be NULL. */
void flat_row_name_time(struct buffer *row, const char *time_column);
/* Makes the members an object, padded as a window is. */
int flat_row_close(struct buffer *row);

enum time_strength {
    STRENGTH_NONE,
    STRENGTH_SMALL,  /* a small number */
    STRENGTH_UNREAD, /* it is named as one, but is no whole time */
    STRENGTH_CALENDAR,
};

/* The time that the reader would find in a row. */
struct row_probe {
    enum time_strength strength;
    size_t column;
    bool is_named;   /* its key says that it is a time */
    bool lacks_zone; /* it is a date with no zone of its own */
    bool has_words;  /* some other cell is a string */
    number seconds;  /* on its own clock, if it could be read */
};

/* Closes the row, and uses the context's scratch space. */
int flat_row_probe(struct buffer *row, struct parse_context *context, struct row_probe *out);

/* Whether the text, as a key or a value, is a date or a recent epoch. */
bool is_calendar_text(struct slice text);
/* Whether it is an object whose first key is a position or a time, as in pandas' layouts. */
bool is_indexed_object(struct slice value);
/* Whether it is a UUID, a hash, or a key that Firebase made. */
bool is_made_id(struct slice key);
/* Whether what stands under it, as under "meta", describes the rows and holds none. */
bool key_describes_rows(struct slice key);
