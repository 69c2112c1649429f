/* Telling the lines that close a table, such as totals and credits, from bad rows. */
#pragma once

#include "fs/input/section/section.h"

enum footer_fit {
    FOOTER_NEVER, /* it looks like a row */
    FOOTER_GOES_ON,
    FOOTER_STARTS,
};

/* For a line after the table's rows that is no row of it. Splits it into `cells`. Gives a
 * footer_fit, or a negative errno. */
int footer_fit_of(const struct section *table, struct slice line, struct tokens *cells);
/* Whether it starts as a sentence does. */
bool line_is_prose(struct slice line);
