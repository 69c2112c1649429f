/* The fast path for line protocol: lines with the same keys as the last one, and no escapes. */
#pragma once

#include "fs/input/section/input_format.h"

/* As input_format.read_fast. */
int influx_fast_read(const struct time_shape *shape, struct section *section,
                     struct parse_context *context, const struct text_window *window,
                     const char **stop, size_t *count);
