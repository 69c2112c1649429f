/* Which slices of a segment's time its courses cannot stand for. */
#pragma once

#include "store/derived/course/file.h"
#include "store/read/view_state.h"

/* Both set spoiled[I] for slice I, and leave the others alone. They heed only the rows that the
 * selection would take, and may mark more slices than they must. */

/* Those in which the view hides some of the segment's rows. */
int mark_hidden_rows(const struct view *view, const struct segment *segment,
                     struct selection selection, const struct course_level *level,
                     struct scan_cost *cost, bool *spoiled);
/* Those in which another segment has rows. */
int mark_other_rows(const struct view *view, const struct segment *segment,
                    struct selection selection, const struct course_level *level,
                    struct scan_cost *cost, bool *spoiled);
