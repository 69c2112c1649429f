/* InfluxDB's annotated CSV, whose #default line gives the values of empty cells. */
#pragma once

#include "fs/input/section/parse_context.h"

/* At a table's first rows: looks for that line above the header, and fills the row by it. */
int annotated_start(struct section *section, struct parse_context *context);

/* Fills the empty cells in context->row. Uses context->header. */
int annotated_fill(const struct section *section, struct parse_context *context);
/* READ_BAD with words for the header of the table that ends a failed query. */
int annotated_check_error(struct slice line);
