/* The formats of input. */
#pragma once

#include "fs/input/section/input_format.h"

extern const struct input_format INPUT_DELIMITED, INPUT_JSON, INPUT_INFLUX, INPUT_PAIRS;

/* The format that plainly starts here, or NULL. */
const struct input_format *input_format_at(const struct text_window *window, const char *start);

/* The first format whose shape the line has, by its try_line. READ_FOREIGN if there is none. */
int input_format_of_line(struct slice line, struct tokens *cells, const struct input_format **out);

/* The first format whose try_lines says that its rows start with this line, or else NULL. May give
 * READ_WAIT. */
int input_format_of_lines(struct parse_context *context, const struct text_window *window,
                          struct text_line line, bool follows_rows,
                          const struct input_format **out);

/* Whether some byte of the text could complete a record, in any format. */
bool input_may_end_record(struct slice text);
