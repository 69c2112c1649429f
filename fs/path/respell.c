#include "fs/path/respell.h"

#include <errno.h>

int respell(struct query *query, struct slice *text)
{
    if (memchr(text->text, ':', text->length))
        return 0;
    if (text->length >= 2 && slice_is(slice_from(*text, text->length - 2), ".,"))
        text->length--;
    if (!memmem(text->text, text->length, ",,", 2))
        return 0;
    char *usual = query_allocate(query, text->length, 1);
    if (!usual)
        return -ENOMEM;
    size_t length = 0;
    for (struct slice rest = *text; rest.length > 0; length++) {
        bool is_colon = slice_starts_with(rest, ",,");
        usual[length] = *(is_colon ? ":" : rest.text);
        rest = slice_from(rest, 1 + is_colon);
    }
    *text = (struct slice){usual, length};
    return 0;
}
