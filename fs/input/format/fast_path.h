/* The fast path for delimited rows that are like the last one: the same shape of time, and no field
 * that changes its type. It writes scaled integers straight into the batch's columns, and leaves
 * any other row to the general path, whose results it must match. */
#pragma once

#include "fs/input/section/input_format.h"

/* As input_format.read_fast. */
int fast_path_read(const struct time_shape *shape, struct section *section,
                   struct parse_context *context, const struct text_window *window,
                   const char **stop, size_t *count);
