/* A worksheet as CSV, with a line for each row so that messages give the row's number. */
#pragma once

#include "fs/input/unpack/cell_strings.h"
#include "fs/input/unpack/cell_styles.h"
#include "fs/input/unpack/merged_cells.h"
#include "fs/input/unpack/walk.h"

/* Writes it to the walk, with each row padded to *width cells. Leaves there the most that a row
 * has, so that the checking pass finds the width for the next. That pass also gathers `merged`. */
int sheet_convert(struct walk *walk, struct stream *part, const struct cell_styles *styles,
                  const struct shared_strings *strings, uint32_t *width,
                  struct merged_cells *merged);
