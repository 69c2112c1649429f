#include "fs/input/unpack/walk.h"

#include "fs/input/cells/words.h"
#include "fs/input/unpack/notes.h"
#include "fs/text/utf8.h"

#define PART_MAX_BYTES 1024
#define NOTES_MAX_BYTES (256 << 10)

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

static int end_name(struct walk *walk)
{
    buffer_printf(&walk->name, "%s", "");
    return buffer_status(&walk->name);
}

int walk_pass_over(struct walk *walk, const char *reason)
{
    int status = end_name(walk);
    if (!status && walk->sink && walk->sink->pass_over)
        walk->sink->pass_over(walk->sink, walk->name.data, reason);
    return status;
}

int walk_begin_member(struct walk *walk)
{
    int status = end_name(walk);
    if (status || !walk->sink)
        return status;
    buffer_clear(&walk->held);
    walk->may_be_notes = name_may_be_notes(walk->name.data);
    return walk->may_be_notes ? 0 : walk->sink->begin_member(walk->sink, walk->name.data);
}

static int give_held(struct walk *walk)
{
    int status = walk->sink->begin_member(walk->sink, walk->name.data);
    walk->may_be_notes = status != 0;
    return status ? status : walk->sink->write(walk->sink, walk->held.data, walk->held.size);
}

int walk_write(struct walk *walk, struct slice bytes)
{
    if (!walk->sink || !bytes.length)
        return 0;
    if (!walk->may_be_notes)
        return walk->sink->write(walk->sink, bytes.text, bytes.length);
    buffer_put(&walk->held, bytes.text, bytes.length);
    int status = buffer_status(&walk->held);
    return status || walk->held.size <= NOTES_MAX_BYTES ? status : give_held(walk);
}

int walk_end_member(struct walk *walk, int status)
{
    if (!status && walk->may_be_notes)
        status = member_is_notes(walk->name.data, slice_over(&walk->held))
                     ? walk_pass_over(walk, "it holds notes; if it has rows, load it by itself")
                     : give_held(walk);
    int ending =
        walk->sink && !walk->may_be_notes ? walk->sink->end_member(walk->sink, !status) : 0;
    return status ? status : ending;
}
