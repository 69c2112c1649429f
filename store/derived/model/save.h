/* Writing a refreshed model's new pieces, and committing them in place of the old. */
#pragma once

#include "store/derived/model/stored.h"

/* Needs the upkeep lock, held since the source's view was taken. Merges a small piece once the
 * later ones add up to its size. With `tidy`, merges any two neighbours that fit in one. */
int model_save(const struct model_source *source, const struct stored_model *stored, bool tidy);

/* Whether model_save with `tidy` would merge any pieces. */
bool model_is_scattered(const struct stored_model *stored);
