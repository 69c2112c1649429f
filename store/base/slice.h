/* Pieces of a text. */
#pragma once

#include <stdbool.h>
#include <string.h>

/* Borrowed, and not ended by a NUL. */
struct slice {
    const char *text;
    size_t length;
};

/* The arguments for a "%.*s", cut short so that the rest of a message still fits. */
#define SLICE_SHOWN(slice) (int)((slice).length < 120 ? (slice).length : 120), (slice).text

static inline struct slice slice_of(const char *text)
{
    return (struct slice){text, strlen(text)};
}

static inline struct slice slice_before(struct slice slice, size_t end)
{
    return (struct slice){slice.text, end};
}

static inline struct slice slice_from(struct slice slice, size_t start)
{
    return (struct slice){slice.text + start, slice.length - start};
}

static inline bool slice_equals(struct slice a, struct slice b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

/* By bytes, as memcmp orders them. */
static inline int slice_compare(struct slice a, struct slice b)
{
    int order = memcmp(a.text, b.text, a.length < b.length ? a.length : b.length);
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static inline bool slice_is(struct slice slice, const char *text)
{
    return slice_equals(slice, slice_of(text));
}

static inline bool slice_starts_with(struct slice slice, const char *prefix)
{
    return slice.length >= strlen(prefix) && memcmp(slice.text, prefix, strlen(prefix)) == 0;
}

/* Cuts at the first `mark`. With none, returns false, and *before is the whole. */
static inline bool slice_cut(struct slice slice, char mark, struct slice *before,
                             struct slice *after)
{
    const char *found = memchr(slice.text, mark, slice.length);
    *before = slice_before(slice, found ? (size_t)(found - slice.text) : slice.length);
    *after = slice_from(slice, found ? before->length + 1 : slice.length);
    return found != NULL;
}

/* How many items a list with commas has. */
static inline size_t slice_item_count(struct slice list)
{
    size_t count = 1;
    for (size_t i = 0; i < list.length; i++)
        count += list.text[i] == ',';
    return count;
}

/* Takes the first item off such a list. */
static inline struct slice slice_next_item(struct slice *list)
{
    struct slice item;
    slice_cut(*list, ',', &item, list);
    return item;
}
