/* A workbook's dates are numbers. Only a cell's style tells them from readings. */
#pragma once

#include "fs/input/unpack/xml_part.h"

enum cell_shows {
    SHOWS_NUMBER,
    SHOWS_DATE = 1,
    SHOWS_CLOCK = 2, /* may go with SHOWS_DATE */
    SHOWS_ELAPSED = 4,
};

/* All zeros has no dates. */
struct cell_styles {
    struct buffer shows; /* a byte for each style */
    bool counts_from_1904;
};

int cell_styles_read(struct cell_styles *styles, struct stream *part);

/* Appends a number as its style means it: 2024-03-05, 2024-03-05 10:30:00.250, 10:30:00 or 21.4. */
void cell_styles_print(const struct cell_styles *styles, int64_t style, struct slice digits,
                       struct buffer *out);
