/* A series' receipts in memory, within a bound. The owner serializes calls. */
#pragma once

#include "store/series/progress.h"

struct kept_receipt {
    uint64_t id;
    bool has_cut;
    size_t preface_size;
    struct buffer bytes; /* as receipt_encode wrote them */
};

/* All zeros is empty. */
struct receipts {
    struct kept_receipt *items; /* the one that changed last is last */
    size_t count, capacity;
    struct buffer
        forgotten; /* one receipt for all that were given up, with a filter of their ids */
    uint64_t skipped;
    size_t cut_count, size;
};

void receipts_release(struct receipts *receipts);
void receipts_encode(const struct receipts *receipts, struct buffer *out);
/* Into empty receipts. No bytes at all are no receipts. */
int receipts_decode(struct reader in, struct receipts *receipts);

void receipts_at(const struct receipts *receipts, size_t index, struct receipt *out);
/* The notes are good until the next change. */
void receipts_find(const struct receipts *receipts, uint64_t id, struct receipt *out);

/* A change in two halves, so that it can be logged between them. Only the first can fail. */
struct receipt_edit {
    const struct receipt_change *change;
    struct kept_receipt changed;
    uint64_t victim; /* the id of the receipt that makes room, or 0 */
    struct buffer forgotten;
};

/* Release the edit whatever happens. */
int receipts_prepare(struct receipts *receipts, const struct receipt_change *change,
                     const struct block *rows, int64_t now, struct receipt_edit *edit);
void receipts_apply(struct receipts *receipts, struct receipt_edit *edit);
void receipt_edit_release(struct receipt_edit *edit);
