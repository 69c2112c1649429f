/* Comparing a segment's index with its rows. Any difference is -EIO with no message. */
#pragma once

#include "store/segment/describe.h"
#include "store/segment/packed.h"
#include "store/segment/sensor_index.h"

/* What the index should say of some rows. */
struct description {
    struct sensor_extent rows;
    struct summary *summaries; /* one for each of the run's columns */
};

struct verifier {
    struct describer describer;
    bool knows_expiries; /* the index's expiries follow the current settings */
    const struct buffer *image;
    const struct run *run;
    struct packed packed;
    struct block block;
    struct description leaf;
    struct band_verifier *bands; /* in a run that is laid out by sensor */
    struct page_cache pages;
};

int compare_extents(const struct extent *a, const struct extent *b, bool with_expiries);
int compare_summaries(const struct summary *a, const struct summary *b);
void description_clear(struct description *description, const struct run *run);

/* Fills `packed` and `block` from the block at a place. */
int verifier_decode(struct verifier *verifier, const int64_t *place);
/* Checks that the rows are in order, and adds them to the leaf, and to `also` unless it is NULL. */
int verifier_add_rows(struct verifier *verifier, const struct block *rows,
                      struct description *also);

int verify_bands_begin(struct verifier *verifier);
/* Adds the band's rows to the leaf, and checks what the index of sensors says of them. */
int verify_band(struct verifier *verifier, uint64_t leaf, const int64_t *place);
/* Accepts a verifier with no bands. */
void verify_bands_end(struct verifier *verifier);
