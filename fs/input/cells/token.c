#include "fs/input/cells/token.h"

#include <stdlib.h>

#include "fs/text/digits.h"

#define WORD_MAX 16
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
    char lower[WORD_MAX + 2];
    if (!word.length || word.length > WORD_MAX)
        return false;
    for (size_t i = 0; i < word.length; i++) {
        if ((uint8_t)word.text[i] <= ' ')
            return false;
        lower[i] = (char)(is_letter(word.text[i]) ? word.text[i] | 0x20 : word.text[i]);
    }
    memcpy(lower + word.length, " ", 2);
    for (const char *found = list; (found = strstr(found, lower)); found++)
        if (found == list || found[-1] == ' ')
            return true;
    return false;
}
