/* A source of rows that is one block in memory, with no index and no series behind it. */
#pragma once

#include "fs/query/source/source.h"

struct block_source {
    const char *name;
    struct path_context context;
    struct block rows; /* sorted, with a column for each field, in order */
};

/* With `can_cut`, it is scanned in several windows. */
struct row_source block_source(struct block_source *state, bool can_cut);
