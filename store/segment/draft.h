/* The index of a run that is being written. */
#pragma once

#include "store/segment/segment.h"

struct leaf_summary {
    size_t leaf;
    struct summary summary;
};

struct draft_column {
    uint32_t field;
    struct leaf_summary *leaves; /* only those in which it has values, rising */
    size_t count, capacity;
};

struct draft_leaf {
    struct extent extent;
    uint64_t offset, size;
};

/* To start, set the ranks and zero the rest. */
struct run_draft {
    struct span ranks;
    struct draft_leaf *leaves;
    size_t leaf_count, leaf_capacity;
    struct draft_column *columns; /* by rising field */
    size_t column_count, column_capacity, summary_count;
    struct buffer sensors; /* the section of that name, if the leaves are bands */
};

int run_draft_add_leaf(struct run_draft *draft, const struct draft_leaf *leaf);
/* Sets a field's summary in the newest leaf. */
int run_draft_set_summary(struct run_draft *draft, uint32_t field, const struct summary *summary);
/* Whether the column gets only a list of its leaves' summaries, and no forest or other index. */
bool run_draft_is_sparse(const struct run_draft *draft, const struct draft_column *column);
/* Appends the run's tables to the image of its file, and its entry to the head. */
int run_draft_write(const struct run_draft *draft, struct buffer *image, struct buffer *head);
void run_draft_release(struct run_draft *draft);
