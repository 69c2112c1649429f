/* Where each time and key lies, for imports that replace or merge, and come in another order
 * than the stored rows. Without it, each of their batches would read most blocks of the series.
 *
 * It is only a short cut. It is built once scans have cost more than building it would, is thrown
 * away when anything but such a batch changes the rows, and knows nothing when memory is short. */
#pragma once

#include "store/read/view_state.h"

/* The most rows in all indexes together. Each takes about 40 bytes, and under
 * `duplicates = merge` its cells too. Tests lower it. */
extern size_t row_index_limit;

/* A row, with its key and its values as hashes of 64 bits under a random seed. */
struct row_print {
    int64_t time, arrival;
    uint64_t key;
    uint64_t values; /* in an index for merging: where it keeps the row's cells */
};

struct row_index;

/* Makes the index, if there is one, true to the view, which shows the rows that can be replaced.
 * Afterwards it goes by that key, and is for merging or not. */
void row_index_refresh(struct row_index **pointer, struct view *view, const struct key *key,
                       bool merges, struct scan_cost *cost);
/* Tells of a scan for one batch, within those times. */
void row_index_note_scan(struct row_index **index, const struct view *view, struct span times,
                         uint64_t blocks_read);
/* Then tells of all that batch's times. Accepts NULL. */
void row_index_note_use(struct row_index *index, struct span times);
/* After the batch is stored: the manifest got this revision by that alone. Accepts NULL. */
void row_index_note_revision(struct row_index *index, uint64_t revision);
/* Sets *index to NULL. */
void row_index_drop(struct row_index **index);

/* Whether it is worth asking. Accepts NULL. */
bool row_index_is_built(const struct row_index *index);
void row_index_print(const struct row_index *index, const struct block *rows,
                     struct row_print *prints);
/* False if only a scan can tell. Otherwise *stored is the one row of that time and key, or NULL. */
bool row_index_find(const struct row_index *index, const struct row_print *print,
                    const struct row_print **stored);
/* In an index for merging: appends the row that row_index_find gave. */
int row_index_recall(const struct row_index *index, const struct row_print *stored,
                     struct block *to);
