/* Tables that are laid out by columns. Each function looks at the members of `around`'s object, and
 * gives the table that they make, if any. */
#pragma once

#include "fs/input/json/cell_names.h"
#include "fs/input/json/document_walk.h"

/* {"time": [...], "air": [...]} */
int walk_column_arrays(struct document_walk *walk, struct surroundings *around);
/* {"time": {"0": ...}, "air": {"0": ...}}, or {"air": {"2024-03-05": ...}} */
int walk_column_objects(struct document_walk *walk, struct surroundings *around);
/* {"2024-03-05": 1.5, ...}, which is the object itself */
int walk_lone_column(struct document_walk *walk, struct surroundings *around, struct slice object,
                     const struct key_path *place);
/* [[T, T, ...], [21.5, 22, ...]], which is `lists`. `around` may be NULL. */
int walk_column_lists(struct document_walk *walk, struct surroundings *around, struct slice lists,
                      const struct key_path *place, const struct cell_names *names);
