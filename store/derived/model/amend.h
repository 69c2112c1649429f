/* Deletions, and their undoing, in a piece that may stand for rows which have left the disk.
 *
 * A deletion of a span cuts that span out. Any other takes the segments that hold its rows. What
 * is withdrawn cannot be fitted again, so it is kept for as long as the deletion can be undone. */
#pragma once

#include "store/derived/model/stored.h"

/* Gets segments that an undoable deletion withdrew, fitted to rows before `watermark`. It may edit
 * the list. */
typedef int withdraw_function(void *context, const struct deletion *deletion, int64_t watermark,
                              struct segment_list *segments);

struct amendment {
    const struct model_source *source;
    const struct stored_model *stored;
    withdraw_function *withdraw; /* may be NULL */
    void *context;
    /* The piece's stale times. They grow to cover the segments that came or went. */
    struct span stale;
};

/* Leaves the segments in order of their starts, each within one window. */
int amend_piece(struct amendment *amendment, struct model_piece *piece);
