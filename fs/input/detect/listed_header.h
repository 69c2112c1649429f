/* The place of a header, where the `header` setting or the file itself states it. */
#pragma once

#include "fs/input/detect/find_table.h"

/* The window starts with the input. READ_WAIT for more lines, or READ_FOREIGN if the setting is not
 * for this input, since it is too short or that line is a row. */
int find_listed_header(struct parse_context *context, const char separators[SEPARATOR_COUNT],
                       const struct text_window *window, struct section_start *out);

/* The count of the lines above the rows, with which NASA Ames and ICARTT files start, or 0. */
unsigned stated_title_lines(struct slice line);
