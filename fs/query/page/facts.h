/* What the page says of a series, or of the series of a folder. Both add members to an open object
 * of the page's data. A series that cannot be read in full gets a `problem`, and fails nothing. */
#pragma once

#include "fs/query/plan/plan.h"
#include "fs/query/source/origin.h"

int facts_of_series(const struct plan *plan, const struct origin *origin, struct buffer *out);
int facts_of_folder(const struct plan *plan, const struct origin *origin, struct buffer *out);
