/* Tables whose rows are arrays of cells: [[1709632800, 21.5], ...]. */
#pragma once

#include "fs/input/json/document_walk.h"

/* The names come from an array beside the list, from its first row, or else from their places.
 * `around` may be NULL. */
int walk_cell_lists(struct document_walk *walk, struct surroundings *around, struct slice list,
                    const struct key_path *place);
