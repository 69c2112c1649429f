/* Extents and summaries as table records. The order of the members is part of the format. */
#pragma once

#include "index/summary.h"
#include "store/base/bytes.h"

enum { EXTENT_MEMBERS = 8, SUMMARY_MEMBERS = 17 };
/* Where a block lies in its file. */
enum { PLACE_OFFSET, PLACE_SIZE, PLACE_MEMBERS };

void extent_to_record(const struct extent *extent, int64_t *record);
void extent_from_record(const int64_t *record, struct extent *extent);
void summary_to_record(const struct summary *summary, int64_t *record);
void summary_from_record(const int64_t *record, struct summary *summary);

/* An extent as varints, for use outside a table. */
void extent_encode(const struct extent *extent, struct buffer *out);
void extent_decode(struct reader *in, struct extent *extent);

/* Stores an integer as itself and returns true, or else stores the bits of a double. */
bool number_to_member(number value, int64_t *member);
number number_from_member(int64_t member, bool is_integer);
