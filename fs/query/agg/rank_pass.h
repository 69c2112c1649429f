/* One pass of a search for the value of a given rank. It keeps the keys in its range while they are
 * few, and past that only a histogram of them, which gives the next pass a narrower range. */
#pragma once

#include "fs/query/agg/order_key.h"

/* Both ends are included. */
struct key_range {
    order_key low, high;
};

/* Set `range` and zero the rest. */
struct rank_pass {
    struct key_range range;
    uint64_t below, within; /* counts of keys; the caller adds those below the range */
    order_key *kept;
    size_t kept_capacity, settled; /* no key before `settled` is greater than one after it */
    struct bin *bins;              /* set once the keys are too many to keep */
    unsigned shift;
};

/* Adds keys within the range, as order_keys_put wrote them. */
int rank_pass_add(struct rank_pass *pass, struct reader keys);
/* Adds one such key many times. */
int rank_pass_add_copies(struct rank_pass *pass, order_key key, uint64_t count);
/* The range that holds the key of this rank, from 0. Ask for rising ranks. -EIO if the pass does
 * not hold it. */
int rank_pass_find(struct rank_pass *pass, uint64_t rank, struct key_range *out);
void rank_pass_release(struct rank_pass *pass);
