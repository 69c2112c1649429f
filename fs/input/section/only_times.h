/* A first row that has many times and hardly anything else. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Whether the row in context->row is the top of a table that runs sideways, or gives the times of
 * another table's columns, each under the same name. */
bool row_has_only_times(const struct section *section, const struct parse_context *context);
