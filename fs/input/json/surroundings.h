/* What the objects around a table say of its rows: their sensor, their date and their zone. */
#pragma once

#include "fs/input/json/flat_row.h"

/* One such object. Set the first four members, and leave the rest zero. */
struct surroundings {
    struct surroundings *outer;
    struct slice object;
    const struct key_path *place;
    bool
        is_listed; /* it is one of several in an array, so all that it says may tell it from them */

    /* Read once, when the first table inside asks. */
    bool is_read;
    struct buffer members, dates;
    struct slice zone, offset_seconds;
    bool has_sought_summary;
    struct slice summary_day;

    /* Likewise, when the first list of cells asks: the arrays with its names and its times. */
    bool has_sought_names;
    struct slice cell_names, index;
    size_t index_length;
    size_t cell_lists; /* among its members */
    bool has_lent_names;
};

/* Adds the members that rows with such a time get from these objects. `around` may be NULL. */
int surroundings_put(struct surroundings *around, const struct series_info *info,
                     const struct row_probe *time, struct buffer *row);
void surroundings_release(struct surroundings *around);
