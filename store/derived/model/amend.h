/* Applying deletions and undeletions to a piece that cannot be refitted, because some of its rows
 * have left the disk.
 *
 * A deletion of a plain time span cuts that span out of the segments. Any other withdraws the
 * segments that hold its rows. Withdrawn segments are stored until the deletion is final, so that
 * an undo can restore them. */
#pragma once

#include "store/derived/model/stored.h"

/* Receives the segments that an undoable deletion withdrew. They were fitted to rows that arrived
 * before `watermark`. May edit the list. */
typedef int withdraw_function(void *context, const struct deletion *deletion, int64_t watermark,
                              struct segment_list *segments);

struct amendment {
    const struct model_source *source;
    const struct stored_model *stored;
    withdraw_function *withdraw; /* may be NULL */
    void *context;
    /* The piece's stale times. Grows to cover the segments withdrawn or restored. */
    struct span stale;
};

/* Leaves the segments in order of their starts, each within one window. */
int amend_piece(struct amendment *amendment, struct model_piece *piece);
