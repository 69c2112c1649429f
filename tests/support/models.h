/* Looking into a series' first model. These fail the test on an error. */
#pragma once

#include "store/derived/model/search.h"
#include "store/series.h"

/* Replaces the list by the segments that meet both, in order of key and then time. A key "s7"
 * becomes 7, and no key 0. */
void find_segments(struct series *series, struct span times, struct value_range values,
                   struct segment_list *out);

void assert_same_segments(const struct segment_list *a, const struct segment_list *b);

/* How many of the manifest's derived files are of this kind. */
size_t count_derived(struct series *series, uint32_t kind);
