/* Making rollup files, from rows or from the cells of other files. Unless a commit adopts the new
 * files, their release removes them. */
#pragma once

#include "store/derived/rollup/cursor.h"
#include "store/read/scan.h"

/* Rolls up all rows that the view shows, as its policy says. Large rollups take several files. */
int rollup_write_rows(struct view *view, bool keeps_courses, struct scan_cost *cost,
                      struct derived_files *out);

/* Sets *keeps for the cell that the cursor stands at. */
typedef int cell_filter(const void *context, struct cell_cursor *cursor, bool *keeps);

/* Copies the cells that pass a filter to one new file, or to none if no cell does. */
int rollup_write_kept(const struct view *view, const struct derived *from, cell_filter *filter,
                      const void *context, struct derived_files *out);

/* Makes one file of several that have the shape of the view's policy. */
int rollup_write_merged(const struct view *view, const struct derived *from, size_t count,
                        struct derived_files *out);
