/* Unsealed rows as a segment of one block, with no file behind it. */
#pragma once

#include "store/segment/describe.h"
#include "store/segment/segment.h"

struct memory_rows {
    struct block block;
    const struct text_rules *rules;
    struct summary *summaries; /* one a column, worked out when first asked for */
    bool *summarized;
};

/* Sorts 1 to BLOCK_ROWS rows and, on success, takes them from `block`. */
int memory_segment(struct describer describer, struct block *block, struct segment *out);
const struct block *memory_block(const struct segment *segment);

void memory_summary(const struct run *run, uint32_t field, struct summary *out);
/* Accepts NULL. */
void memory_rows_free(struct memory_rows *rows);
