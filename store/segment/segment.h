/* An immutable set of sorted runs, each with its forests. Unsealed rows take the same shape in
 * memory, so that readers need not tell them apart.
 *
 *   file header | blocks | tables | frame(head) | u32 size of that frame
 *
 * The head lists the runs: ranks, leaf count, tables, a copy of each root, and sections. */
#pragma once

#include "index/forest.h"
#include "index/sampling.h"
#include "index/summary.h"
#include "store/disk/table.h"

#define SEGMENT_KIND "SEGM"

/* What a manifest knows of a segment without opening it. A copy holds a reference to the file. */
struct segment {
    struct file *file;
    struct extent extent;
    uint64_t blocks, index_bytes;
    uint32_t head_size;   /* 0 in a stand-in for rows that a damaged log has lost */
    uint64_t expiry_rule; /* by which the expiries were computed; see expiry_rule() */
    uint64_t layout;      /* see layout_stamp */
    uint64_t part;        /* only segments of the same part are merged */
    bool compacted;       /* packed as tightly as it can be */
    bool full;            /* closed because it reached a size limit */
    /* A reduced copy has the rows of segment `copy_of` with these ranks. Else 0 and RANKS_ALL. */
    uint64_t copy_of;
    struct span ranks;
};

struct run_column {
    uint32_t field;
    struct table nodes;
    struct summary *roots;
    /* Set instead of the roots in a sparse column: the leaves in which it has values, rising. The
     * table then has a record for each of these, and no others. */
    uint32_t *leaves;
};

/* A further index. Readers pass over tags they do not know, such as 1, which format 1 has. */
enum section_tag { SECTION_INTERVALS = 2, SECTION_SENSORS = 3 };

struct run_section {
    uint32_t tag;
    struct reader bytes;
};

struct run {
    struct file *file;
    struct span ranks; /* the sample ranks of its rows */
    /* Only in format 1: 1 + a field, and the hashes that its values have in this run. */
    uint32_t hashed_field;
    struct span hashes;
    uint64_t leaves;
    struct table extents, places;
    struct extent *roots;
    struct run_column *columns; /* by rising field */
    size_t column_count;
    struct run_section *sections;
    size_t section_count;
    struct sensor_index *sensors; /* set if its leaves are bands */
    struct memory_rows *memory;   /* set instead of the tables when the rows are unsealed */
    bool lost;                    /* a stand-in for damaged rows; reading it is -EIO */
};

/* The parsed head. It lives as long as the file. */
struct runs {
    struct run *items;
    size_t count;
    struct buffer head; /* the sections point into it */
    /* For rebuilding the index in memory if a page of its tables proves damaged. */
    struct segment segment; /* holds no reference */
    struct runs *_Atomic rescued;
};

int segment_runs(const struct segment *segment, struct scan_cost *cost, const struct runs **out);
/* Parses runs->head. Bad input is -EIO with no message. */
int runs_parse(struct file *file, struct runs *runs);
void runs_free(void *parsed);

/* NULL if the run has no values of that field. */
const struct run_column *run_column(const struct run *run, uint32_t field);
/* NULL if the run has none. */
const struct reader *run_section(const struct run *run, enum section_tag tag);
struct span run_times(const struct run *run);
/* The leaves [*first, *end) are those that overlap `times`. */
int run_find_leaves(const struct run *run, struct page_cache *pages, struct span times,
                    uint64_t *first, uint64_t *end);
/* The failure of reading a run that is `lost`. */
int fail_lost(const struct run *run);
/* Where a leaf's block or band lies, as PLACE_MEMBERS. */
int run_place(const struct run *run, struct page_cache *pages, uint64_t leaf, int64_t *place);
int run_extent(const struct run *run, struct page_cache *pages, struct forest_node node,
               struct extent *out);
int run_summary(const struct run *run, struct page_cache *pages, struct forest_node node,
                uint32_t field, struct summary *out);

void segment_encode(const struct segment *segment, struct buffer *out);
/* The caller releases segment->file, on failure too. */
int segment_decode(struct reader *in, struct io *io, uint64_t series, struct segment *segment);

/* A growing list that holds a reference to each segment's file. All zeros is empty. */
struct segments {
    struct segment *items;
    size_t count, capacity;
};

int segments_add(struct segments *list, const struct segment *segment);
int segments_add_all(struct segments *list, const struct segments *more);
/* Keeps the order of the rest. */
void segments_remove(struct segments *list, size_t index, size_t count);
const struct segment *segments_find(const struct segments *list, uint64_t id);
void segments_release(struct segments *list);
