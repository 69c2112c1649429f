#include "fs/input/unpack/cell_strings.h"

#include <stdlib.h>

#include "fs/input/cells/words.h"
#include "fs/text/utf8.h"

#define ESCAPE_LENGTH (sizeof "_x000D_" - 1)

void string_runs_open(struct string_runs *runs, struct xml_reader *reader, struct slice name)
{
    runs->is_phonetic |= slice_is(name, "rPh");
    if (slice_is(name, "t"))
        reader->keeps_text = !runs->is_phonetic;
}

void string_runs_close(struct string_runs *runs, struct xml_reader *reader, struct slice name)
{
    runs->is_phonetic &= !slice_is(name, "rPh");
    reader->keeps_text = false;
}

/* The character that an escape such as _x000D_ stands for, or 0. */
static uint32_t escaped_character(struct slice text)
{
    char digits[5] = "";
    if (text.length < ESCAPE_LENGTH || !slice_starts_with(text, "_x") || text.text[6] != '_')
        return 0;
    memcpy(digits, text.text + 2, 4);
    uint32_t character =
        strspn(digits, "0123456789abcdefABCDEF") == 4 ? (uint32_t)strtoul(digits, NULL, 16) : 0;
    return character >> 11 == 0x1b ? 0 : character;
}

/* Bare, it could pass for several cells, a comment or another format. */
static bool needs_quotes(struct slice text)
{
    for (size_t i = 0; i < text.length; i++)
        if (is_one_of(text.text[i], "\",;|\t\r\n=") ||
            (text.text[i] == '_' && escaped_character(slice_from(text, i))))
            return true;
    return text.length && is_one_of(text.text[0], "#/{[<");
}

void cell_string_print(struct slice text, struct buffer *out)
{
    if (!needs_quotes(text)) {
        buffer_put(out, text.text, text.length);
        return;
    }
    buffer_put_u8(out, '"');
    while (text.length) {
        uint32_t character = escaped_character(text);
        char bytes[4] = {text.text[0]};
        buffer_put(out, bytes, character ? utf8_encode(bytes, character) : 1);
        if (bytes[0] == '"')
            buffer_put_u8(out, '"');
        text = slice_from(text, character ? ESCAPE_LENGTH : 1);
    }
    buffer_put_u8(out, '"');
}

struct strings_reader {
    struct xml_reader reader;
    struct shared_strings *strings;
    struct string_runs runs;
};

static int open_element(struct xml_reader *reader, struct slice name, const char **attributes)
{
    (void)attributes;
    string_runs_open(&((struct strings_reader *)reader)->runs, reader, name);
    return 0;
}

static int close_element(struct xml_reader *reader, struct slice name)
{
    struct shared_strings *strings = ((struct strings_reader *)reader)->strings;
    string_runs_close(&((struct strings_reader *)reader)->runs, reader, name);
    if (!slice_is(name, "si"))
        return 0;
    cell_string_print(slice_over(&reader->text), &strings->cells.text);
    buffer_clear(&reader->text);
    buffer_put_u64(&strings->ends.text, spill_size(&strings->cells));
    int status = spill_settle(&strings->cells);
    return status ? status : spill_settle(&strings->ends);
}

int shared_strings_read(struct shared_strings *strings, struct stream *part)
{
    struct strings_reader read = {{open_element, .close = close_element}, .strings = strings};
    return xml_part_read(part, &read.reader);
}

int shared_strings_print(const struct shared_strings *strings, int64_t index, struct buffer *out)
{
    uint64_t bounds[2] = {0}, place = (uint64_t)index * sizeof *bounds;
    if (index < 0 || place >= spill_size(&strings->ends))
        return workbook_refuse_damaged("a cell names a string that it lacks");
    int status = index ? spill_read(&strings->ends, place - sizeof *bounds, bounds, sizeof bounds)
                       : spill_read(&strings->ends, 0, bounds + 1, sizeof *bounds);
    size_t length = (size_t)(bounds[1] - bounds[0]);
    if (status || !length)
        return status;
    char *room = buffer_reserve(out, length);
    if (!room)
        return -ENOMEM;
    out->size += length;
    return spill_read(&strings->cells, bounds[0], room, length);
}

void shared_strings_release(struct shared_strings *strings)
{
    spill_release(&strings->cells);
    spill_release(&strings->ends);
}
