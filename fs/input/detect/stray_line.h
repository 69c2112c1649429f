/* Lines that belong to no section, because no table or format was found for them. */
#pragma once

#include "fs/input/section/input_format.h"

/* As input_format.next_record, but it refuses every row, with the most helpful reason. */
int stray_line_next(struct parse_context *context, const struct text_window *window,
                    struct input_record *record);
