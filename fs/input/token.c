#include "fs/input/token.h"

#include <stdlib.h>
#include <strings.h>

#include "fs/text/digits.h"

#define NO_BREAK_SPACE "\xc2\xa0"

void tokens_release(struct tokens *tokens)
{
    free(tokens->items);
    buffer_release(&tokens->unescaped);
    buffer_release(&tokens->names);
    *tokens = (struct tokens){0};
}

struct slice slice_trim_slowly(struct slice slice)
{
    for (;;) {
        if (slice.length && is_blank(slice.text[0]))
            slice = slice_from(slice, 1);
        else if (slice.length && is_blank(slice.text[slice.length - 1]))
            slice.length--;
        else if (slice_starts_with(slice, NO_BREAK_SPACE))
            slice = slice_from(slice, 2);
        else if (slice.length > 2 && slice_is(slice_from(slice, slice.length - 2), NO_BREAK_SPACE))
            slice.length -= 2;
        else
            return slice;
    }
}

bool word_is_in(struct slice word, const char *list)
{
    if (!word.length)
        return false;
    for (const char *end; *list; list = end + 1) {
        end = strchr(list, ' ');
        if ((size_t)(end - list) == word.length && (*list | 0x20) == (word.text[0] | 0x20) &&
            !strncasecmp(list, word.text, word.length))
            return true;
    }
    return false;
}
