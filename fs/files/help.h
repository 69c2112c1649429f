/* A series' `help` file. */
#pragma once

#include "store/scan.h"

/* Appends one screen of example paths that use the series' own fields and dates. */
int path_help(struct view *view, struct buffer *out);
