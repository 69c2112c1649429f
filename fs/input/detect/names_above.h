/* Making a header out of names that do not stand on one line. */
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

/* Writes a header if some line of the text has `count` names with a separator of its own, and names
 * the time at `time_column`. The text must be padded as a window is. */
int names_from_any_line(struct parse_context *context, struct slice text, size_t count,
                        size_t time_column, char separator, struct buffer *out);
/* Writes a header if the given one only has units or no real names, and a line of the text that
 * starts with a label such as "Sensor" has them. The text must be padded as a window is. */
int names_from_labelled_line(struct parse_context *context, struct slice text, struct slice header,
                             char separator, struct buffer *out);
/* Writes a header if the text lists one name a line, as in "# column 2: depth", and the list fits
 * a table of `count` columns with this plan. The text must be padded as a window is. */
int names_from_list(struct parse_context *context, struct slice text, const struct time_plan *plan,
                    size_t count, char separator, struct buffer *out);
