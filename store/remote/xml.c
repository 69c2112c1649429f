#include "store/remote/xml.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "index/basics.h"

/* Steps past the tag, and returns where it began. */
static const char *pass_tag(struct reader *in, const char *opening, const char *name)
{
    char tag[64];
    size_t length = (size_t)snprintf(tag, sizeof tag, "%s%s>", opening, name);
    const char *found = in->left ? memmem(in->next, in->left, tag, length) : NULL;
    if (found)
        reader_take(in, (size_t)(found - in->next) + length);
    return found;
}

struct reader xml_next(struct reader *in, const char *name)
{
    const char *start = pass_tag(in, "<", name) ? in->next : NULL;
    const char *end = start ? pass_tag(in, "</", name) : NULL;
    return end ? reader_over(start, (size_t)(end - start)) : (struct reader){.failed = true};
}

/* Decodes what follows an ampersand. If that is not an ASCII entity, gives the ampersand itself. */
static char take_entity(struct reader *in)
{
    static const char *const NAMED[] = {"&amp", "<lt", ">gt", "\"quot", "'apos"};
    const char *end = memchr(in->next, ';', in->left);
    char name[12];
    if (!end || snprintf(name, sizeof name, "%.*s", (int)(end - in->next), in->next) >= 12)
        return '&';
    long code =
        *name != '#' ? 0 : strtol(name + 1 + (name[1] == 'x'), NULL, name[1] == 'x' ? 16 : 10);
    for (size_t i = 0; i < COUNT_OF(NAMED); i++)
        if (!strcmp(name, NAMED[i] + 1))
            code = (unsigned char)*NAMED[i];
    if (code <= 0 || code > 127)
        return '&';
    reader_take(in, strlen(name) + 1);
    return (char)code;
}

bool xml_text(struct reader in, const char *name, struct buffer *out)
{
    struct reader text = xml_next(&in, name);
    buffer_clear(out);
    while (text.left) {
        uint8_t byte = reader_u8(&text);
        buffer_put_u8(out, byte == '&' ? (uint8_t)take_entity(&text) : byte);
    }
    buffer_printf(out, "%s", "");
    return !text.failed && !out->failed;
}
