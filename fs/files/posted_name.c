#include "fs/files/posted_name.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/files/names.h"
#include "fs/files/tree.h"
#include "fs/text/digits.h"
#include "fs/text/utf8.h"
#include "index/basics.h"
#include "store/base/checksum.h"

enum { ESCAPE_BYTES = 3, LONG_NAME_KEPT = 200 };

/* Blanks, characters that cannot be seen or that turn text around, and those of private use, by
 * which Samba spells what Windows forbids. */
static const struct span UNSEEN[] = {
    {0x80, 0xa0},     {0xad, 0xad},     {0x61c, 0x61c},   {0x2000, 0x200f}, {0x2028, 0x202f},
    {0x205f, 0x206f}, {0x3000, 0x3000}, {0xe000, 0xf8ff}, {0xfeff, 0xfeff},
};

static bool stays(uint32_t character, bool is_first, bool is_last)
{
    if (character < 0x80) {
        char byte = (char)character;
        return is_letter(byte) || is_digit(byte) || byte == '_' ||
               (!is_first && (is_one_of(byte, "-+,") || (byte == '.' && !is_last)));
    }
    for (size_t i = 0; i < COUNT_OF(UNSEEN); i++)
        if (span_holds(UNSEEN[i], character))
            return false;
    return character != UTF8_INVALID;
}

static size_t put_escape(char *out, char byte)
{
    return (size_t)snprintf(out, ESCAPE_BYTES + 1, "%%%02X", (uint8_t)byte);
}

/* Whether every series has the name, or an entry would hide the folder's file of that name. */
static bool is_taken(const char *name, bool is_at_root)
{
    return (!is_at_root && tree_reserves_name(0, name)) || name_hides_folder_file(name);
}

void posted_name(struct slice given, bool is_at_root, char out[ENTRY_NAME_MAX + 1])
{
    char name[ENTRY_NAME_MAX + 1 + 4 * ESCAPE_BYTES];
    size_t length = 0, kept = 0;
    for (size_t at = 0; at < given.length && length <= ENTRY_NAME_MAX;) {
        uint32_t character;
        size_t end = at + utf8_decode(given.text + at, given.length - at, &character);
        bool is_plain = stays(character, !at, end == given.length);
        for (; at < end; at++)
            if (is_plain)
                name[length++] = given.text[at];
            else
                length += put_escape(name + length, given.text[at]);
        kept = length <= LONG_NAME_KEPT ? length : kept;
    }
    name[length] = '\0';
    if (length && length == given.length && length <= ENTRY_NAME_MAX && is_taken(name, is_at_root))
        length += put_escape(name + length - 1, name[length - 1]) - 1;
    if (length <= ENTRY_NAME_MAX)
        memcpy(out, name, length + 1);
    else
        snprintf(out, ENTRY_NAME_MAX + 1, "%.*s~%016" PRIx64 "%016" PRIx64, (int)kept, name,
                 hash64(given.text, given.length, 1), hash64(given.text, given.length, 2));
}

size_t posted_name_undo(const char *name, bool is_at_root, char out[ENTRY_NAME_MAX + 1])
{
    size_t length = 0;
    for (const char *next = name; *next && length < ENTRY_NAME_MAX; next++) {
        out[length++] = *next;
        if (*next == '%' && isxdigit((uint8_t)next[1]) && isxdigit((uint8_t)next[2])) {
            out[length - 1] = (char)strtol((char[]){next[1], next[2], '\0'}, NULL, 16);
            next += 2;
        }
    }
    out[length] = '\0';
    char again[ENTRY_NAME_MAX + 1];
    posted_name((struct slice){out, length}, is_at_root, again);
    return strcmp(again, name) != 0 ? 0 : length;
}
