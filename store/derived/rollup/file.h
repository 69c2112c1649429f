/* A rollup file sums up one set of rows, several times over: once for each level, which is a width
 * of bucket. A level is a list of cells, one for each bucket and sensor that has rows.
 *
 *   file header | pages | frame(head) | u32 size of that frame
 *
 * A page is some cells of one level, as packed blocks: one of extents and keys, and one for each
 * field. docs/format.md has the details.
 *
 * A file with an owner has all rows of that segment, and only saves reading them. One without is
 * history: its rows have expired and left the disk, so nothing else knows of them. */
#pragma once

#include "store/meta/manifest.h"

#define ROLLUP_KIND "RLUP"

/* The members of struct derived's facts. */
enum {
    ROLLUP_SHAPE,
    ROLLUP_FIRST_ARRIVAL,
    ROLLUP_SET_SIZE, /* the number of files for this owner, to detect one dropped by a repair */
    ROLLUP_MAX_GAP,  /* of its cells' courses, or 0 if it keeps none */
};

struct rollup_page {
    struct span times;
    /* Where its block of extents starts, then the block of each field, then where the last ends. A
     * field with no values in the page has an empty block. */
    uint64_t *offsets;
};

struct rollup_level {
    struct duration width;
    struct rollup_page *pages;
    size_t page_count, page_capacity;
};

/* All zeros is an empty head. */
struct rollup_head {
    struct key key;   /* splits the cells */
    uint32_t *fields; /* rising */
    size_t field_count;
    struct rollup_level levels[POLICY_MAX_ROLLUPS]; /* the widest first */
    size_t level_count;
};

/* Reads and caches the head, which lives as long as the file. */
int rollup_head_of(struct file *file, struct scan_cost *cost, const struct rollup_head **out);
/* The field's index among head->fields, or -1 if no row has a value of it. */
int rollup_find_field(const struct rollup_head *head, uint32_t field);
/* Whether all rows of a cell agree in each field: it is in the key, or none of them has it. */
bool rollup_goes_by(const struct rollup_head *head, const struct key *by);
/* Appends what follows the pages. */
void rollup_head_encode(const struct rollup_head *head, struct buffer *image);
void rollup_head_release(struct rollup_head *head);
/* NULL without memory. The page's offsets are left to fill in. */
struct rollup_page *rollup_add_page(struct rollup_head *head, size_t level, struct span times);

/* A hash of the settings that decide the cells: the widths, the zone and the key. */
int64_t rollup_shape(const struct policy *policy);
/* The policy's widths, the widest first. */
void rollup_widths(const struct policy *policy, struct duration *widths);
/* In nanoseconds, with days of 24 hours and months of 30 days. */
double rollup_length(struct duration width);

static inline bool is_rollup_history(const struct derived *derived)
{
    return derived->kind == DERIVED_ROLLUP && !derived->owner;
}

static inline bool is_current_rollup(const struct derived *derived, uint64_t owner, int64_t shape)
{
    return derived->kind == DERIVED_ROLLUP && derived->owner == owner &&
           derived->facts[ROLLUP_SHAPE] == shape;
}

/* The file's times and arrivals, from its manifest entry. The row count is left 0. */
static inline struct extent rollup_extent(const struct derived *derived)
{
    return (struct extent){
        .times = derived->times,
        .arrivals = {derived->facts[ROLLUP_FIRST_ARRIVAL], derived->next_arrival - 1}};
}

/* Whether the segment has a full set of rollup files for the current settings. */
bool segment_has_rollups(const struct manifest *manifest, const struct segment *segment);
/* Adds that set to `list`. Adds nothing unless segment_has_rollups. */
int rollup_files_of(const struct manifest *manifest, const struct segment *segment,
                    struct derived_files *list);
