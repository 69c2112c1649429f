/* The `help` file of a series or a folder. */
#pragma once

#include "fs/query/source/source.h"

/* Appends one screen of example paths that use the source's own fields and dates. */
int path_help(struct row_source source, struct buffer *out);
