/* What the layers above may know of a scan's cost before it runs. store/scan.h has the rest. */
#pragma once

#include "store/read/view_state.h"

/* About how many blocks a scan of the selection reads of one segment, if it takes no summaries. */
int segment_likely_blocks(const struct segment *segment, const struct selection *selection,
                          uint64_t *blocks);
