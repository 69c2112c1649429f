/* Changing segments whose own readings are gone, so that they cannot be fitted again. */
#pragma once

#include "index/fit.h"

/* Both take segments sorted by key, and within a key by time. */

/* Fits the readings that `kept` does not already give within the bound. The new segments overlap
 * `kept` only at the instants of those readings. */
int fit_missing(struct fitter *fitter, const struct model_shape *shape,
                const struct readings *readings, const struct segment_list *kept,
                struct segment_list *out);

/* Sets marks[i] where segment i gives one of the readings within the bound. */
void mark_holders(const struct model_shape *shape, const struct readings *readings,
                  const struct segment_list *segments, bool *marks);
