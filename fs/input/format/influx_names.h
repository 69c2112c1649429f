/* In InfluxDB a tag and a field may have one name, and a line may give a field twice. A series has
 * one field of each name, so the cells of a posted line may need other names. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Whether the line's cells suit the fields that the section's columns name. */
bool influx_names_suit(const struct section *section, const struct parse_context *context);

/* Gives the cell that does not suit its field the ending _tag or _field, and keeps the last value
 * of a field that is given twice. */
int influx_part_names(struct parse_context *context);
