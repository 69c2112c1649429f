/* The cells of one record, as any input format gives them. */
#pragma once

#include "fs/input/cells/outcome.h"
#include "fs/input/cells/words.h"

enum token_kind {
    TOKEN_BARE,   /* delimited text, whose cells have no types */
    TOKEN_QUOTED, /* the same, in quotes */
    TOKEN_STRING,
    TOKEN_LIST, /* a JSON array, as its text */
    TOKEN_NUMBER,
    TOKEN_FLOAT, /* a number that is no integer, even if whole */
    TOKEN_BOOLEAN,
};

/* A byte that is no digit follows each, so that a scan needs no bound. */
struct token {
    struct slice slice; /* without quotes, escapes or padding; a null is empty and bare */
    enum token_kind kind;
};

/* All zeros is empty. */
struct tokens {
    struct token *items;
    size_t count, capacity;
    struct buffer unescaped; /* holds the cells that differ from their source */
    struct buffer names;     /* in formats that name each cell: the names, each ended by a NUL */
    size_t tag_count;        /* in line protocol: the first cells, which name the sensor */
};

/* Empties the list for a record of at most `length` bytes. */
static inline int tokens_start(struct tokens *tokens, size_t length)
{
    tokens->count = 0;
    tokens->names.size = tokens->unescaped.size = 0;
    tokens->names.failed = tokens->unescaped.failed = false;
    /* All at once, so that the cells in it never move. */
    bool has_room = length < tokens->unescaped.capacity;
    return has_room || buffer_reserve(&tokens->unescaped, length + 1) ? 0 : -ENOMEM;
}

static inline int tokens_add(struct tokens *tokens, struct slice slice, enum token_kind kind)
{
    if (tokens->count == INPUT_MAX_CELLS)
        return refuse("too many cells: a series holds at most 4,096 fields");
    if (tokens->count == tokens->capacity &&
        array_reserve(&tokens->items, &tokens->capacity, tokens->count + 16, sizeof *tokens->items))
        return -ENOMEM;
    tokens->items[tokens->count++] = (struct token){slice, kind};
    return 0;
}

static inline int tokens_add_named(struct tokens *tokens, struct slice name, struct token token)
{
    struct buffer *names = &tokens->names;
    if (names->capacity - names->size <= name.length && !buffer_reserve(names, name.length + 1))
        return -ENOMEM;
    *(char *)mempcpy(names->data + names->size, name.text, name.length) = '\0';
    names->size += name.length + 1;
    return tokens_add(tokens, token.slice, token.kind);
}

/* A cell past the end is empty. */
static inline struct slice tokens_at(const struct tokens *tokens, size_t index)
{
    return index < tokens->count ? tokens->items[index].slice : (struct slice){"", 0};
}

/* The count without the empty cells at the end. */
static inline size_t tokens_filled(const struct tokens *tokens)
{
    size_t count = tokens->count;
    while (count && !tokens->items[count - 1].slice.length)
        count--;
    return count;
}

bool tokens_have_name(const struct tokens *tokens, const char *name);
void tokens_release(struct tokens *tokens);
