/* What a series asks of each kind of derived data: samples, rollups and models. Each kind fills one
 * table, and leaves out the operations that it has no use for. */
#pragma once

#include "store/series/step.h"

struct derived_ops {
    const char *name;    /* for messages */
    uint32_t file_kinds; /* a bit for each enum derived_kind that this kind writes */
    size_t memory_size;  /* bytes kept for each series; see series_derived_memory */

    /* This kind's steps of upkeep. Each list ends with an empty step. */
    const struct upkeep_step *steps_before_merging, *steps_after_merging;

    /* Whether, under these settings, this kind still answers for rows that have expired. */
    bool (*outlives_rows)(const struct policy *policy);
    /* May refuse a change from the view's settings to the draft's. */
    int (*check_settings)(const struct view *view, const struct manifest *draft);

    /* Runs before expired rows of `leaving` go from the disk, and may commit. The upkeep lock has
     * been held since the view was taken. */
    int (*before_expiry)(struct view *view, const struct segments *leaving);
    /* Adds to `out` the files that preserve those expired rows. The commit that removes the rows
     * adopts the files. */
    int (*keep_expired)(const struct view *view, const struct segments *leaving,
                        struct derived_files *out);

    /* May refuse a new deletion. Sets *covers if the deletion hides something that only derived
     * data still has. `latest` is the manifest under the commit lock, which may be newer than the
     * view's. */
    int (*check_deletion)(const struct view *view, const struct manifest *latest,
                          const struct deletion *deletion, bool *covers);
    /* Whether a final deletion and its rows must stay until this kind's steps have run. */
    bool (*needs_deletion)(const struct manifest *manifest, const struct deletion *deletion);
    /* Applies a final deletion to the files, before the manifest drops that deletion. */
    int (*apply_deletion)(const struct view *view, const struct deletion *deletion);
};

/* Each calls its operation on every kind in turn, stopping at a failure or a true answer. */
bool derived_outlives_rows(const struct series *series, const struct policy *policy);
int derived_check_settings(const struct view *view, const struct manifest *draft);
int derived_before_expiry(struct view *view, const struct segments *leaving);
int derived_keep_expired(const struct view *view, const struct segments *leaving,
                         struct derived_files *out);
int derived_check_deletion(const struct view *view, const struct manifest *latest,
                           const struct deletion *deletion, bool *covers);
bool derived_needs_deletion(const struct view *view, const struct deletion *deletion);
int derived_apply_deletion(const struct view *view, const struct deletion *deletion);

/* The name of the kind that wrote a file. */
const char *derived_name(const struct series *series, const struct derived *file);
/* The kind's memory_size bytes in this series. They start as zeros and survive unloading. The kind
 * does its own locking. */
void *series_derived_memory(struct series *series, const struct derived_ops *kind);
