/* The cells of one record, as any input format gives them. */
#pragma once

#include "fs/text/digits.h"
#include "store/base/bytes.h"
#include "store/base/failure.h"
#include "store/base/slice.h"

#define INPUT_MAX_LINE ((size_t)1 << 20)
#define INPUT_MAX_CELL ((size_t)64 << 10)
#define INPUT_MAX_NAME 1024
/* Room for a series' most fields, and for the columns of a time. */
#define INPUT_MAX_CELLS 4112

/* What reading a record came to, beside a negative errno for a failure of the store. */
enum outcome {
    READ_DONE,
    READ_BAD,     /* with words */
    READ_FOREIGN, /* with words: bad, unless it belongs to another table */
    READ_WAIT,    /* for more bytes */
    /* Later records may settle these. */
    DOUBT_DATE,
    DOUBT_DECIMAL,  /* 1,234, with nothing to go by */
    DOUBT_GROUPING, /* 1.234, which has a likely meaning */
    DOUBT_TYPE,
};

/* Leaves the words for a bad record, to be taken with refusal_words(). */
#define refuse(...) (failure_record(EINVAL, __VA_ARGS__), READ_BAD)
#define refusal_words() failure_text(-EINVAL)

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

void tokens_release(struct tokens *tokens);

/* Without the blanks and no-break spaces at either end. */
struct slice slice_trim_slowly(struct slice slice);

static inline struct slice slice_trim(struct slice slice)
{
    /* As signed bytes, those of a no-break space are below a blank too. */
    bool is_bare = slice.length && (signed char)slice.text[0] > ' ' &&
                   (signed char)slice.text[slice.length - 1] > ' ';
    return is_bare ? slice : slice_trim_slowly(slice);
}

static inline struct slice slice_over(const struct buffer *buffer)
{
    return (struct slice){buffer->size ? buffer->data : "", buffer->size};
}

/* These take from the start of *text. */
static inline bool take_byte(struct slice *text, const char *set)
{
    for (; text->length && *set; set++) {
        if (text->text[0] == *set) {
            *text = slice_from(*text, 1);
            return true;
        }
    }
    return false;
}

static inline struct slice take_bytes(struct slice *text, size_t count)
{
    struct slice taken = slice_before(*text, count);
    *text = slice_from(*text, count);
    return taken;
}

static inline struct slice take_digits(struct slice *text, size_t most)
{
    size_t count = 0;
    while (count < text->length && count < most && is_digit(text->text[count]))
        count++;
    return take_bytes(text, count);
}

static inline bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

/* Whether a list of lower-case words, with a blank after each, holds this one in any case. */
bool word_is_in(struct slice word, const char *list);
