/* CSV and TSV. */
#pragma once

#include "store/base/bytes.h"

/* Appends a column's name as a header of either has it. */
void delimited_put_name(const char *name, struct buffer *out);
