/* What the fast paths of all formats do before and after they read. */
#pragma once

#include "fs/input/section/input_format.h"

/* Adds at most `room` rows to the batch, and fills those of its columns that the section has.
 * Returns where it stopped. */
typedef const char *fast_reader(const struct time_shape *shape, const struct section *section,
                                struct parse_context *context, const struct text_window *window,
                                size_t room);

/* As input_format.read_fast, by means of `read`. */
int fast_rows_read(fast_reader *read, const struct time_shape *shape, struct section *section,
                   struct parse_context *context, const struct text_window *window,
                   const char **stop, size_t *count);
