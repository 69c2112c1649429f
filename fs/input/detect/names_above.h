/* Making a header out of two lines, or of words that stand over their cells. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Whether the line above a header holds the first halves of its names: it is blank over the time,
 * and without it the header repeats a name. 1, 0 or a negative errno. */
int names_continue(struct parse_context *context, struct slice upper, struct slice lower,
                   char separator);
/* Whether the line under a header is its second half: it names the time, and a column that the
 * header leaves out. 1, 0 or a negative errno. */
int names_go_on(struct parse_context *context, struct slice upper, struct slice lower,
                char separator);
/* Writes the header that two lines make. Between blanks, words go by where they stand. */
int names_from_two_lines(struct parse_context *context, struct slice upper, struct slice lower,
                         char separator, struct buffer *out);

/* Writes a header if each cell of a row between blanks has words that end where it does, and the
 * time is among them. Such names may have blanks of their own. */
int names_over_cells(struct parse_context *context, struct slice upper, struct slice row,
                     struct buffer *out);
