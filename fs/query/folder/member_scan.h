/* A scan of one member, whose steps are in the folder's terms. */
#pragma once

#include "fs/query/folder/member.h"

struct member_scan;

/* As scan_open, for a member that is chosen. With `needs_no_ends`, a node's summary of SERIES_FIELD
 * may have the wrong arrival numbers for its first and last row. */
int member_scan_open(const struct member *member, const struct selection *selection,
                     const struct scan_options *options, bool needs_no_ends, struct scan_cost *cost,
                     struct member_scan **out);
int member_scan_next(struct member_scan *scan, struct scan_step *step);
/* Accepts NULL. */
void member_scan_close(struct member_scan *scan);
