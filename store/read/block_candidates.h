/* Choosing between two ways to find the blocks of a run that a condition may match: descending its
 * forests, or asking its endpoint index and interval tree for candidates. */
#pragma once

#include "store/read/filter.h"

/* Sets *out to a byte for each leaf, 0 where no selected row can be, which the caller frees; or to
 * NULL where a descent is likely to cost less. */
int block_candidates_find(struct filter *filter, const struct run *run, uint8_t **out);

/* ALL if every leaf of the node is a candidate. */
enum verdict block_candidates_judge(const uint8_t *candidates, struct forest_node node);
