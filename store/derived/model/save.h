/* Writing a refreshed model's new pieces, and committing them in place of the old. */
#pragma once

#include "store/derived/model/stored.h"

/* Needs the upkeep lock, held since the source's view was taken. Small pieces are merged as they
 * grow alike in size, and with `tidy` wherever two would fit in one. */
int model_save(const struct model_source *source, const struct stored_model *stored, bool tidy);

/* Whether `tidy` would merge any. */
bool model_is_scattered(const struct stored_model *stored);
