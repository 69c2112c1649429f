/* A stored series as a source of rows. */
#pragma once

#include "fs/query/source/source.h"

/* Borrows the view. */
struct row_source series_source(struct view *view);

/* The context of that source. */
struct path_context path_context_of(const struct view *view);
