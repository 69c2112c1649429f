/* Making a header out of names that stand among the titles. */
#pragma once

#include "fs/input/section/parse_context.h"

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
