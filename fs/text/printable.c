#include "fs/text/printable.h"

#include <string.h>

#include "fs/text/utf8.h"

void printable_lines(char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        uint32_t character;
        length = utf8_decode(text + at, size - at, &character);
        if (character == UTF8_INVALID || (is_control(character) && character != '\n'))
            memset(text + at, character == '\t' ? ' ' : '?', length);
    }
}

const char *printable(char *text)
{
    printable_lines(text, strlen(text));
    for (char *newline = text; (newline = strchr(newline, '\n'));)
        *newline = '?';
    return text;
}
