/* Keeping the stored models in step with the rows. */
#pragma once

#include "store/series/derived_ops.h"

extern const struct derived_ops MODEL_OPS;

/* The before_expiry operation: brings every stored model up to date with the view's rows. */
int models_feed(struct view *view, const struct segments *leaving);

/* Reads all of a model's file, and fails with -EIO if it is damaged. A damaged one may be taken
 * out of the manifest, and is then fitted again from the rows that are left. */
int model_file_verify(const struct derived *derived);
