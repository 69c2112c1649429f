/* What a model is fitted from: its settings, its field and a view of the rows. */
#pragma once

#include "index/model_segment.h"
#include "store/derived/model/keys.h"
#include "store/read/scan.h"

/* How finely models are divided. Not part of the format: tests make both small. */
extern struct model_grain {
    size_t window_rows;    /* readings in a window; a few times more with many keys */
    size_t piece_segments; /* a piece ends with the window that takes it past this */
} model_grain;

struct model_source {
    struct view *view;     /* shows expired rows while they are on disk */
    struct selection rows; /* the rows that the model covers */
    const struct model_policy *model;
    uint32_t field;
    const struct key *key; /* the policy's named_key */
    struct model_shape shape;
    struct key_set *keys;
    struct scan_cost *cost;
    bool may_stop; /* fitting ends with -EINTR when the archive is closing */
};

/* MODEL_TO_STORE ignores held rows and their replacements, since those may still change. */
enum model_use { MODEL_TO_QUERY, MODEL_TO_STORE };

/* `model` is one of the view's policy. `keys` must outlive the source, and `cost` may be NULL.
 * Release it whatever this returns. */
int model_source_init(struct model_source *source, struct view *view,
                      const struct model_policy *model, enum model_use use, struct key_set *keys,
                      struct scan_cost *cost);
void model_source_release(struct model_source *source);

/* A source of just the rows on disk that `deletion` hides. Release *out even on failure. */
struct deletion;
int model_source_of_deleted(const struct model_source *source, struct deletion *deletion,
                            struct model_source *out);
