/* Scans that show or test computed fields (fs/path/computed.h), over a source that has none. The
 * source is given every test that it can make, so its indexes stay at work. The others are judged
 * here: from a node's bounds where that is enough, and else row by row.
 *
 * A node's summary of a computed field may be only a count and bounds that are too wide. The caller
 * may skip the node by those, but if it takes a node that lacks what it needs, it gets the rows. */
#pragma once

#include "fs/query/source/split_conditions.h"

bool selection_computes(const struct selection *selection);

/* The value of a part of the time. */
number computed_value(const struct zone *zone, uint32_t field, int64_t time);
/* Whether a time passes conditions that test only its parts. */
bool time_passes(const struct zone *zone, const struct condition *conditions, size_t count,
                 int64_t time);

/* As source_scan_open and source_summarize, which call them. */
int computed_scan_open(struct row_source source, const struct selection *selection,
                       const struct scan_options *options, struct scan_cost *cost,
                       struct source_scan *out);
int computed_summarize(struct row_source source, const struct selection *selection, unsigned parts,
                       struct scan_cost *cost, struct extent *extent, struct summary *summaries);
