/* What the files that make a header out of other lines share. */
#pragma once

#include "fs/input/section/parse_context.h"

static inline void put_escaped(struct slice text, struct buffer *out)
{
    for (size_t i = 0; i < text.length; i++) {
        if (text.text[i] == '"')
            buffer_put_u8(out, '"');
        buffer_put_u8(out, (uint8_t)text.text[i]);
    }
}

static inline void open_name(size_t column, char separator, struct buffer *out)
{
    if (column)
        buffer_put_u8(out, (uint8_t)separator);
    buffer_put_u8(out, '"');
}

static inline bool repeats_a_name(const struct tokens *names)
{
    enum { REACH = 8 };
    for (size_t i = 1; i < names->count; i++)
        for (size_t back = 1; names->items[i].slice.length && back <= i && back <= REACH; back++)
            if (slice_equals(names->items[i].slice, names->items[i - back].slice))
                return true;
    return false;
}
