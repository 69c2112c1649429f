/* Making a file of courses. */
#pragma once

#include "store/meta/manifest.h"
#include "store/read/view.h"

/* `alone` is a view of one segment with nothing hidden. The caller releases out->file, which
 * removes the file unless a commit has adopted it. */
int course_file_write(struct view *alone, uint32_t field, struct scan_cost *cost,
                      struct derived *out);
