/* Exports that give all sensors' values in one column, so that numbers and words share it: `state`
 * in Home Assistant's history, and `_value` in InfluxDB's CSV. The field keeps the type of its
 * first value. Among numbers, a word goes to NAME_text; among words, a number goes to NAME_number
 * too. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Its place from 1, or 0 if the table has none. */
size_t mixed_column_find(const struct section *section);

/* Before the row's values are read: makes the cell in context->row fit the column's field. Gives
 * the value for the other field, whose type is FIELD_UNKNOWN if there is none. */
void mixed_column_divide(struct section *section, struct parse_context *context,
                         struct cell_value *other);
/* Once the row is known to be good: finds or adds that field. */
int mixed_column_declare(const struct section *section, struct series_info *info,
                         struct cell_value *other);
