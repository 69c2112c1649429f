/* Writing the rows that a view shows as new segments. Every seal, merge and copy does this. */
#pragma once

#include "store/codec/codec.h"
#include "store/read/view_state.h"

struct rewrite_options {
    enum codec_effort effort;
    /* If set, rows go to the parts of this insertion slot, by when they expire. */
    const struct partition_plan *partitions;
    unsigned insertion_slot;
    /* If set, only rows of these ranks are written, in plain runs. */
    const struct span *ranks;
    struct scan_cost *cost; /* may be NULL */
    bool may_stop;          /* ends with -EINTR when the archive is closing */
};

/* Adds the segments to `out`. Unless a commit adopts them, their release removes their files. */
int rewrite_rows(struct view *view, const struct rewrite_options *options, struct segments *out);

/* Lists the fields in the view's segments, in rising order. The schema may have many more. */
int view_list_fields(const struct view *view, uint32_t *fields, size_t *count);
