/* Messages quote names and input, which may hold anything. These keep them from steering a
 * terminal. They belong where text leaves the program, not where a message is worded. */
#pragma once

#include "store/base/bytes.h"

/* C0, DEL and C1. */
static inline bool is_control(uint32_t character)
{
    return character < ' ' || (character >= 0x7f && character < 0xa0);
}

/* Overwrites with '?' the bytes of every control character and all that is not UTF-8. A tab
 * becomes a space, and newlines stay. */
void printable_lines(char *text, size_t size);
/* The same for a string that must stay on one line. Returns `text`. */
const char *printable(char *text);
