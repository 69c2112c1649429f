/* Line protocol's measurement and tags name the sensor. The series collects their names in the
 * `tags` setting, each before the first row that has it. */
#pragma once

#include "fs/input/section/input_format.h"

/* Whether the line in context->row has a tag that the series must learn. */
bool influx_has_new_tags(const struct section *section, const struct parse_context *context);
/* As input_format.find_columns. */
int influx_find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record);
/* As input_format.teach. READ_BAD if `duplicates` needs the key, and it has no room for them. */
int influx_teach_tags(struct section *section, struct parse_context *context,
                      const struct row_time *time);
