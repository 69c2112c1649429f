/* The parts of next_record that formats of one record a line share. */
#pragma once

#include "fs/input/section/input_format.h"

/* Takes the next line as a record, and tells rows from fillers and comments. `separator` is as for
 * line_at. */
int line_record_take(const struct text_window *window, char separator, struct input_record *record);

/* Puts the line into UTF-8. READ_FOREIGN if it cannot be. */
int line_record_convert(struct parse_context *context, struct input_record *record);

/* Both, for a line that no quote can prolong. Gives a row to `split`, to be cut into context->row.
 */
int line_record_read(struct parse_context *context, const struct text_window *window,
                     int (*split)(struct slice line, struct tokens *out),
                     struct input_record *record);
