/* What a series remembers of one source of rows, such as a name in inbox/ or a followed file: which
 * rows came from it, and where its reader stopped. */
#pragma once

#include "store/base/bytes.h"
#include "store/base/slice.h"

#define RECEIPT_SPANS 64

/* The store keeps these for the reader, and understands only `cut`. */
enum receipt_note {
    NOTE_PLACE,   /* where the reader stopped */
    NOTE_CUT,     /* text that waits for the rest of its line, and is refused if that never comes */
    NOTE_PREFACE, /* what spares reading the source again. Older receipts lose it. */
    NOTE_COUNT,
};

struct receipt {
    uint64_t id;
    int64_t when; /* it last changed */
    /* Both cover its rows. The oldest spans of arrivals are joined when there are too many. */
    struct span times;
    struct span arrivals[RECEIPT_SPANS];
    size_t span_count;
    int64_t loose; /* the arrival number of a row from a line that had no end, or -1 */
    struct slice notes[NOTE_COUNT];
};

void receipt_init(struct receipt *receipt, uint64_t id);
void receipt_add_arrivals(struct receipt *receipt, struct span arrivals);
void receipt_add_rows_of(struct receipt *receipt, const struct receipt *other);
/* The greatest arrival number that it covers, or -1. */
int64_t receipt_last_arrival(const struct receipt *receipt);

/* The preface comes last, and fills the rest of the bytes, so that cutting them short drops it. */
void receipt_encode(const struct receipt *receipt, struct buffer *out);
/* The notes point into the bytes. -EIO with no message. */
int receipt_decode(struct reader in, struct receipt *out);
