/* From the rows and nodes of a span to the parts of groups. */
#pragma once

#include "fs/query/agg/group.h"
#include "fs/query/run/sorter.h"

/* Visits records as group_encode writes them, on this thread. A group may have any number. */
int group_scan(const struct grouping *grouping, struct span times, record_visitor *visit,
               void *context);
