/* What a manifest holds of one model, and what has changed since it was fitted. */
#pragma once

#include "store/derived/model/piece.h"
#include "store/derived/model/windows.h"
#include "store/meta/manifest.h"

struct stored_model {
    struct stored_piece *pieces; /* they tile all time, in order */
    size_t count;
    /* Withdrawn segments whose deletion was undone, newest first. */
    struct stored_piece *returning;
    size_t returning_count;
    int64_t watermark;     /* rows that arrived before this are in it */
    struct span reclaimed; /* covers the times of expired rows that have left the disk */
};

/* Borrows the manifest's files. Release it whatever this returns. */
int stored_model_open(const struct model_source *source, struct stored_model *out);
void stored_model_release(struct stored_model *stored);

/* Whether a manifest entry is a piece or withdrawn segments: of any model, or of the given one. */
bool derived_is_model(const struct derived *derived);
bool derived_is_of(const struct derived *derived, const struct policy *policy,
                   const struct model_policy *model);
/* The id of the deletion that withdrew the segments of a DERIVED_WITHDRAWN. */
uint32_t derived_withdrawer(const struct derived *derived);
/* The field that the entry's model is of. */
uint32_t derived_field(const struct derived *derived);

struct stored_piece piece_of_derived(const struct derived *derived);
/* The manifest entry for a piece. With `withdrawer`, for segments that this deletion withdrew. */
struct derived piece_to_derived(const struct model_source *source, const struct stored_piece *piece,
                                const struct deletion *withdrawer);
