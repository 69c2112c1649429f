/* The cells of many rows, each row by itself, so that one comes back without decoding a block. */
#pragma once

#include "store/base/large_memory.h"
#include "store/rows/block.h"

/* All zeros is empty. */
struct kept_cells {
    struct large_memory memory;
    size_t used;
    struct buffer scratch;
};

int kept_cells_add(struct kept_cells *cells, const struct block *rows, size_t row, uint64_t *place);
/* Appends the row that was put at `place`. `to` gains the columns that it lacks. */
int kept_cells_recall(const struct kept_cells *cells, uint64_t place, struct row_key key,
                      struct block *to);
void kept_cells_release(struct kept_cells *cells);
