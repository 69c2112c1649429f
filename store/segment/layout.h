/* How the rows of a segment are laid out: in one run, or under `sampling = hybrid` in four by
 * sample rank; and within each run by time, or in bands by sensor. */
#pragma once

#include "store/rows/policy.h"
#include "store/segment/segment.h"

#define LAYOUT_STRATA 4

/* Sizes of the layout by sensor. None is part of the format. Tests lower them. */
extern struct band_sizes {
    size_t block_rows;
    /* A band is decoded whole when rows are wanted in order of time. */
    size_t most_rows, most_bytes;
    /* For each sensor, a band has up to so many rows, and an era at least so many. */
    size_t sensor_rows, era_rows;
    /* Sensors with fewer rows in a segment, on average, are not worth summaries. */
    size_t least_summarized;
} band_sizes;

struct layout {
    size_t run_count;
    struct span ranks[LAYOUT_STRATA];
    uint64_t likely_rows; /* of the segment */
    struct key labels;    /* with none, rows are in order of time */
    size_t block_rows;
    size_t band_block_rows, band_bytes; /* where there are labels */
};

/* Flags of a segment's stamp, among the settings. */
#define LAYOUT_BY_SENSOR (UINT64_C(1) << 32)
#define LAYOUT_SOUGHT_SENSORS (UINT64_C(1) << 33) /* no segment of format 1 has it */
#define LAYOUT_KEY_SHIFT 34 /* from here up, a hash of a key of several fields */

/* Encodes the settings that shape a segment. A segment with another stamp is due to be
 * rewritten. */
uint64_t layout_stamp(const struct policy *policy);
static inline uint64_t layout_settings(uint64_t stamp)
{
    return stamp & ~(LAYOUT_BY_SENSOR | LAYOUT_SOUGHT_SENSORS);
}
/* Whether segments with this stamp have their blocks in order of time. */
bool layout_is_in_order(uint64_t stamp);
bool layout_is_current(const struct policy *policy, const struct segment *segment);

/* For one of `writers` segments that are written at once, of about `rows` rows. It has no labels.
 */
void layout_plan(const struct policy *policy, uint64_t rows, size_t writers, struct layout *out);
/* The run of each row. */
void layout_assign(const struct layout *layout, const struct block *rows, uint16_t *runs);

/* The G and E of index/partitions.h, with their defaults filled in. */
unsigned policy_insertion_slots(const struct policy *policy);
unsigned policy_expiry_slots(const struct policy *policy);
