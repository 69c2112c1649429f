#include "fs/input/unpack/walk.h"

#include "fs/text/utf8.h"

#define PART_MAX_BYTES 1024

size_t walk_enter(struct walk *walk, const char *part)
{
    size_t former = walk->name.size;
    if (former)
        buffer_put_u8(&walk->name, '/');
    while (!strncmp(part, "./", 2) && part[2])
        part += 2;
    for (size_t left = strnlen(part, PART_MAX_BYTES), length; left;
         part += length, left -= length) {
        uint32_t character;
        length = utf8_decode(part, left, &character);
        if (character >= ' ' && (character < 0x7f || character > 0x9f) && character != UTF8_INVALID)
            buffer_put(&walk->name, part, length);
        else
            for (size_t i = 0; i < length; i++)
                buffer_printf(&walk->name, "%%%02X", (uint8_t)part[i]);
    }
    return former;
}

int walk_leave(struct walk *walk, size_t former, int status)
{
    if (!status)
        walk->name.size = former;
    return status;
}

int walk_begin_member(struct walk *walk)
{
    buffer_printf(&walk->name, "%s", "");
    int status = buffer_status(&walk->name);
    return status || !walk->sink ? status : walk->sink->begin_member(walk->sink, walk->name.data);
}

int walk_write(struct walk *walk, struct slice bytes)
{
    return walk->sink && bytes.length ? walk->sink->write(walk->sink, bytes.text, bytes.length) : 0;
}

int walk_end_member(struct walk *walk, int status)
{
    int ending = walk->sink ? walk->sink->end_member(walk->sink, !status) : 0;
    return status ? status : ending;
}
