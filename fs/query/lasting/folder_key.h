/* A folder's key has the fields of all its series' keys. Whatever follows sensors through the
 * folder's merged rows goes by that, and so might split the sensors of one series. */
#pragma once

#include "fs/query/plan/each_series.h"

/* Fails if those fields of the folder's key would. Any other source passes. */
int require_whole_sensors(const struct plan *plan, struct key fields);

/* Returns 1 if some row has a value of the field other than the first one that a scan finds. */
int field_varies(struct row_source rows, uint32_t field, struct scan_cost *cost);
