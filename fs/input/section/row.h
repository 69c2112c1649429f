/* From the cells in context->row to a row in the batch: all of it, or none. */
#pragma once

#include "fs/input/section/parse_context.h"

/* Returns an outcome other than READ_WAIT. `asked` is as for value_read. */
int row_read(struct section *section, struct parse_context *context, unsigned asked,
             struct row_time *out);
