/* What a view holds of one model, and what has changed since it was fitted. */
#pragma once

#include "store/model/piece.h"
#include "store/model/windows.h"

struct stored_model {
    struct stored_piece *pieces; /* in time order; none if the model was never stored */
    size_t count;
    int64_t watermark;      /* rows that arrived before this are in it */
    struct span *deletions; /* the times of rows that were deleted or brought back since */
    size_t deletion_count;
    int64_t reclaimed_until; /* no row after this time is gone for having expired */
};

/* `keys` starts empty, and must outlive the source. */
int model_source_init(struct model_source *source, struct view *view,
                      const struct model_policy *model, struct key_set *keys,
                      struct scan_cost *cost);

/* Release it whatever this returns. */
int stored_model_open(const struct model_source *source, struct stored_model *out);
void stored_model_release(struct stored_model *stored);
