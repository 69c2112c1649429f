/* Text on its way into a series: one open file, or one file given to `append`. One thread at a
 * time. Bad lines go to the series' rejected lines and notes; good lines are always stored. */
#pragma once

#include "store/series.h"

struct ingest;

struct ingest_totals {
    uint64_t rows, bad_lines;
    bool is_binary; /* it was no text: that counts as one bad line, and none of it is kept */
};

/* `source` names the input in messages, and is copied. */
int ingest_open(struct series *series, const char *source, struct ingest **out);

/* Takes the next bytes, cut anywhere. Bad lines give 0, except -EINVAL in a strict series when the
 * first write is one bad line or the input is binary. Other errors mean that the store failed. */
int ingest_write(struct ingest *ingest, const char *bytes, size_t size);

/* A descriptor was closed, though more bytes may come: stores the lines that were waiting, and
 * holds an unterminated one. -EINVAL in a strict series if lines were bad since the last flush. */
int ingest_flush(struct ingest *ingest);

/* The input has ended. Returns as ingest_flush does, and frees the ingest. `totals` may be NULL. */
int ingest_close(struct ingest *ingest, struct ingest_totals *totals);
