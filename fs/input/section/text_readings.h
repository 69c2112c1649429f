/* Rows with no header whose only numbers are inside a cell of text, as JSON or after labels such as
 * "T=" are. */
#pragma once

#include "fs/input/section/section.h"

/* All zeros is none. */
struct text_readings {
    bool is_open; /* no row has had a plain number, and more rows may tell */
    bool has_json;
    bool has_millis; /* the text starts with the rest of the time */
    size_t column;   /* from 1 */
    unsigned rows, labelled;
};

void text_readings_start(struct text_readings *texts, const struct section *section,
                         const struct tokens *row);
void text_readings_add(struct text_readings *texts, const struct section *section,
                       const struct tokens *row);
/* The column, from 1, if its readings are inside its text. Else 0. */
size_t text_readings_column(const struct text_readings *texts);
