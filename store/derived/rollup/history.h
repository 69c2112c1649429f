/* What rollups keep of expired rows. It is written in the commit that takes those rows off the
 * disk, so each row is either in a segment or in history, and never in both.
 *
 * A deletion takes the cells that it covers whole. One that would cut a cell is refused. */
#pragma once

#include "store/derived/rollup/cursor.h"
#include "store/read/view.h"

/* Rolls up the rows of `inputs` that have expired for good. Nothing if the series has no rollups.
 */
int history_write(const struct view *view, const struct segments *inputs,
                  struct derived_files *out);

/* Whether the cursor's cell has been deleted. */
int history_is_deleted(const struct manifest *manifest, struct cell_cursor *cursor, bool *deleted);
/* How much of a file has been, as far as can be told without reading it. */
enum verdict history_judge_file(const struct manifest *manifest, const struct derived *derived);

/* For a deletion about to be made. Sets *covers if it takes expired rows that rollups answer for,
 * and fails with -EPERM if it would cut a cell. `manifest` may be later than the view. */
int history_check_deletion(const struct view *view, const struct manifest *manifest,
                           const struct deletion *deletion, bool *covers);
/* Rewrites history without what a final deletion took, so that the deletion can be forgotten. */
int history_apply_deletion(const struct view *view, const struct deletion *deletion);

/* Covers all that it has. */
struct span history_times(const struct manifest *manifest);

/* A view of the rows that have expired but are still on disk. */
int view_of_expired(const struct view *view, struct view **out);
