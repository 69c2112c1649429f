/* Storing models. Its step is model_step, in store/upkeep/upkeep.h. */
#pragma once

#include "store/meta/manifest.h"

/* Stores in every model all of the view that it lacks, expired or not. This comes before expired
 * rows of `leaving` go from the disk. Needs upkeep_lock, held since the view was taken. */
int models_feed(struct view *view, const struct segments *leaving);

/* Refuses new settings that would refit a model which is all that is left of some rows. Dropping
 * the model outright is allowed. */
int guard_models(const struct view *view, const struct manifest *draft);

/* Whether a final deletion, and its rows, have to stay until model_step has run. */
bool models_need_deletion(const struct manifest *manifest, const struct deletion *deletion);

/* Reads all of a model's file, and fails with -EIO if it is damaged. A damaged one may be taken
 * out of the manifest, and is then fitted again from the rows that are left. */
int model_file_verify(const struct derived *derived);
