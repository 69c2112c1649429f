/* The lines of a config: `name = value`, where a '#' starts a comment at the start of a line or
 * between blanks. A value, or a name's part after its dot, may stand in double quotes, with the
 * escapes \" \\ and \xNN. */
#pragma once

#include "store/rows/schema.h"

#define FIELD_PREFIX "field."
/* The value of such a setting keeps its quotes, which stand around names. */
#define DEFINE_PREFIX "define."
/* In place of a type: a field that settings may name although it has not come yet. */
#define FIELD_EXPECTED "expected"

extern const char *const FIELD_TYPE_NAMES[FIELD_TEXT + 1];

struct config_line {
    size_t number; /* from 1 */
    const char *name, *value;
    size_t value_column; /* from 1 */
    bool quoted;         /* so the value is never the word for a default */
};

/* Owns the lines' strings. All zeros is empty. */
struct config_lines {
    struct config_line *items;
    size_t count, capacity;
    char *strings;
};

/* Keeps the lines that say something. -EINVAL with words. Release *out even then. */
int config_lines_parse(const char *text, size_t size, struct config_lines *out);
void config_lines_release(struct config_lines *lines);

/* How many characters the first `size` bytes of a text hold. */
size_t config_columns(const char *text, size_t size);

/* Takes the next item off a list with commas, without its blanks or quotes, and cut to fit. False
 * at the end, which is a NULL list. */
bool config_list_next(const char **list, char *item, size_t room);

/* Appends such a list as a value, in further quotes only if it needs them. */
void config_put_list(const char *list, const char *reserved, struct buffer *out);
/* Appends a name or a value, in quotes if it needs them or equals `reserved`, which may be NULL. */
void config_put_word(const char *word, const char *reserved, struct buffer *out);
