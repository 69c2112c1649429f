/* Telling the tests that a source can make from those of computed fields. */
#pragma once

#include "fs/query/source/source.h"

/* A selection's conditions, parted so that a row passes them if it passes both lists. */
struct split_conditions {
    struct condition *stored; /* these test no computed field */
    struct condition *computed;
    size_t stored_count, computed_count;
    struct term *implied;
};

/* Borrows the selection's terms. Release `out` whatever this returns. */
int conditions_split(const struct selection *selection, struct split_conditions *out);
/* Adds what the computed tests imply of stored fields to the stored ones. That changes no answer,
 * but puts those fields' indexes to work. */
int conditions_imply(const struct computed_fields *computed, struct split_conditions *split);
void split_conditions_release(struct split_conditions *split);
