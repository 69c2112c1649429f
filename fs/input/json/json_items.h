/* Stepping through the text of a JSON value that json_extent_of has found whole. */
#pragma once

#include "fs/input/cells/lines.h"

/* Of the string, word or mark at `start`, in text that is padded as a window is. A string that is
 * not closed ends with its line. */
const char *json_token_end(const char *start);
bool json_string_closes(const char *start, const char *end);

/* The items of an object or an array. */
struct json_items {
    const char *next;
    bool has_keys;
    struct slice key;   /* without its quotes, but with its escapes; empty in an array */
    struct slice value; /* as it is written */
};

/* Stands before the first item. */
static inline struct json_items json_items_of(struct slice container)
{
    return (struct json_items){container.text + 1, container.text[0] == '{', {"", 0}, {"", 0}};
}

/* False at the end. */
bool json_next(struct json_items *items);
/* The first item. Its value is empty if there is none. */
struct json_items json_first(struct slice container);
size_t json_count(struct slice container);
bool json_holds_containers(struct slice container);

static inline bool json_is_object(struct slice value)
{
    return value.length && value.text[0] == '{';
}

static inline bool json_is_array(struct slice value)
{
    return value.length && value.text[0] == '[';
}

static inline bool json_is_string(struct slice value)
{
    return value.length && value.text[0] == '"';
}

static inline bool json_is_scalar(struct slice value)
{
    return value.length && !json_is_object(value) && !json_is_array(value);
}

static inline struct slice json_unquoted(struct slice value)
{
    return json_is_string(value) ? (struct slice){value.text + 1, value.length - 2} : value;
}
