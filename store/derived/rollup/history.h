/* History: the rollups of expired rows. It is written in the commit that takes those rows off the
 * disk, so each row is either in a segment or in history, never both.
 *
 * A deletion removes the cells that it covers entirely. One that covers part of a cell is
 * refused. */
#pragma once

#include "store/derived/rollup/cursor.h"
#include "store/read/scan.h"

/* Rolls up the rows of `inputs` that have expired for good. Nothing if the series has no rollups.
 */
int history_write(const struct view *view, const struct segments *inputs,
                  struct derived_files *out);

/* Whether the cursor's cell has been deleted. */
int history_is_deleted(const struct manifest *manifest, struct cell_cursor *cursor, bool *deleted);
/* Whether all, some or none of its rows are there and pass the selection's conditions. */
int history_judge_cell(const struct manifest *manifest, const struct selection *selection,
                       struct cell_cursor *cursor, enum verdict *verdict);
/* Whether it is a history file that may have undeleted rows within `times`. */
bool history_has(const struct manifest *manifest, const struct derived *derived, struct span times);
/* Whether all, some or none of a history file may be deleted, judged without reading it. */
enum verdict history_judge_file(const struct manifest *manifest, const struct derived *derived);

/* For a deletion about to be made. Sets *covers if it takes expired rows that rollups answer for,
 * and fails with -EPERM if it would cut a cell. `manifest` may be later than the view. */
int history_check_deletion(const struct view *view, const struct manifest *manifest,
                           const struct deletion *deletion, bool *covers);
/* Rewrites history without the cells of a final deletion, so that the manifest can drop it. */
int history_apply_deletion(const struct view *view, const struct deletion *deletion);

/* Covers the times of all history files. */
struct span history_times(const struct manifest *manifest);

/* A view of the rows that have expired but are still on disk. */
int view_of_expired(const struct view *view, struct view **out);
