/* How far a reader of input has got. It goes into the log with the rows that it read, so that after
 * any crash the two agree. */
#pragma once

#include "store/meta/receipt.h"

struct block;
struct series;

enum loose_change { LOOSE_STAYS, LOOSE_NONE, LOOSE_IS_LAST_ROW };

/* All zeros changes nothing. */
struct receipt_change {
    uint64_t id;
    bool owns_rows; /* it covers the rows that go with it */
    /* The id of a receipt that goes, or 0. Its rows become this one's, and under LOOSE_NONE so does
     * its loose row. */
    uint64_t absorbs;
    uint64_t skipped; /* rows that were left out as repeats */
    enum loose_change loose;
    struct slice notes[NOTE_COUNT]; /* one with a NULL text stays as it is */
};

/* Whole lines that were taken but cannot be read yet. If their reader dies, they are refused. */
struct waiting_change {
    uint64_t key;        /* a random_id for each reader, or 0 for no change */
    uint64_t from;       /* text before this offset in the input waits no longer */
    uint64_t kept;       /* how much of the text from there on `more` follows */
    struct slice header; /* what the text needs above it, unless it is empty */
    struct slice more;
};

struct input_progress {
    struct receipt_change receipt;
    struct waiting_change waiting;
    /* It stands for all that its reader appended before, so must not outlive that in a power cut.
     */
    bool covers_earlier;
    /* The rows are posted points, which go by policy.point_key. Under `duplicates = keep` too, each
     * merges with the latest row of its point. */
    bool are_points;
};

/* As series_append and series_hold. The receipt of held rows changes only if recovery keeps them.
 */
int series_append_with(struct series *series, struct block *rows, uint64_t writer,
                       const struct input_progress *progress);
int series_hold_with(struct series *series, struct block *rows, uint64_t writer,
                     const struct input_progress *progress);

/* Lets a reader look at receipts and then append, with no other such reader in between. */
void series_lock_intake(struct series *series);
void series_unlock_intake(struct series *series);
/* The same for a whole reading of a followed file, which takes the other lock as it goes. */
void series_lock_following(struct series *series);
void series_unlock_following(struct series *series);

/* Gives an empty receipt if there is none. Its notes point into `bytes`. A series has a bounded
 * number of receipts. One that was given up for others comes back with no notes, and covering the
 * rows of all that were given up. */
int series_receipt(struct series *series, uint64_t id, struct buffer *bytes, struct receipt *out);
/* Visits the receipts, newest first, until a visit gives other than 0. `visit` must not call the
 * series. */
int series_visit_receipts(struct series *series,
                          int (*visit)(void *context, const struct receipt *receipt),
                          void *context);

/* Moves a receipt's cut line to the rejected lines. Needs the intake lock. */
int series_refuse_cut(struct series *series, uint64_t id);
/* The same for each that has waited too long, with a note. */
int series_refuse_stale_cuts(struct series *series);

/* Deletes rows that should never have been stored. It cannot be undone. `arrivals` rise. */
int series_take_back(struct series *series, struct span times, const struct span *arrivals,
                     size_t count);
