/* Starting the table that the search found, with all that the lines above its rows say. */
#pragma once

#include "fs/input/detect/find_table.h"

/* The window starts where the search did, after `lines` lines. *next is where the table's own lines
 * start. READ_BAD, with words, if a header that came alone cannot be used. */
int open_table(struct section *table, struct parse_context *context,
               const struct section_start *start, const struct text_window *window, uint64_t lines,
               const char **next);
