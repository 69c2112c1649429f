/* Extents and summaries as table records. The order of the members is part of the format. */
#pragma once

#include "index/summary.h"
#include "store/base/bytes.h"

enum { EXTENT_MEMBERS = 8, SENSOR_EXTENT_MEMBERS = EXTENT_MEMBERS + 2, SUMMARY_MEMBERS = 17 };
/* Where a block lies in its file. */
enum { PLACE_OFFSET, PLACE_SIZE, PLACE_MEMBERS };

void extent_to_record(const struct extent *extent, int64_t *record);
void extent_from_record(const int64_t *record, struct extent *extent);
void summary_to_record(const struct summary *summary, int64_t *record);
void summary_from_record(const int64_t *record, struct summary *summary);

/* Some rows of one sensor. All zeros is none. */
struct sensor_extent {
    struct extent extent;
    int64_t first_arrival, last_arrival; /* of its earliest and its latest row */
};

void sensor_extent_merge(struct sensor_extent *into, const struct sensor_extent *other);
/* These store what usually equals a member of the extent as its distance from that. For no rows or
 * no values they set only the count, so that a table is no wider if the rest is another record's.
 */
void sensor_extent_to_record(const struct sensor_extent *rows, int64_t *record);
void sensor_extent_from_record(const int64_t *record, struct sensor_extent *rows);
void sensor_summary_to_record(const struct summary *summary, const struct sensor_extent *rows,
                              int64_t *record);
void sensor_summary_from_record(int64_t *record, const struct sensor_extent *rows,
                                struct summary *summary);

/* An extent as varints, for use outside a table. */
void extent_encode(const struct extent *extent, struct buffer *out);
void extent_decode(struct reader *in, struct extent *extent);

/* Stores an integer as itself and returns true, or else stores the bits of a double. */
bool number_to_member(number value, int64_t *member);
number number_from_member(int64_t member, bool is_integer);
