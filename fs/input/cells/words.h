/* Trimming a cell's text, and taking it apart into digits and words. */
#pragma once

#include "fs/text/digits.h"
#include "store/base/bytes.h"
#include "store/base/slice.h"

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

/* Letters, those outside ASCII too. */
struct slice take_word(struct slice *text);
/* The next word of a column's name, which also ends before the capital in "dateTime". Empty at the
 * end. */
struct slice take_name_word(struct slice *text);

/* A column's name without what follows in brackets or after a comma. */
struct slice name_stem(struct slice name);

static inline bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

/* As "Time: 14:00" and "rate=5" do. */
bool has_key_and_number(struct slice text);
/* In Latin, Greek or Cyrillic letters. */
bool differ_only_in_case(struct slice a, struct slice b);
/* Whether some word of the name is in such a list as word_is_in takes. */
bool name_has_word(struct slice name, const char *list);
/* Whether a list of lower-case words, with a blank after each, holds this one in any case. */
bool word_is_in(struct slice word, const char *list);

static inline size_t count_byte(struct slice text, char byte)
{
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += text.text[i] == byte;
    return count;
}
