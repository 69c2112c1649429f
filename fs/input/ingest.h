/* Text on its way into a series: one open file, or one file given to a command. One thread at a
 * time. Bad lines go to the series' rejected lines and notes; good lines are always stored. */
#pragma once

#include "store/series.h"

struct ingest;

/* They differ in what an earlier input means for them, and in what becomes of a last line that is
 * visibly cut. */
enum ingest_kind {
    INGEST_APPEND,      /* the cut line waits for the series' next append */
    INGEST_FILE,        /* an append that nothing can complete, so the cut line is refused */
    INGEST_UPLOAD,      /* adds only the rows that its name has not added; the cut line waits */
    INGEST_UPLOAD_MORE, /* the same, and it goes on where the last upload of its name ended */
    INGEST_FOLLOWED,    /* see following.h */
};

struct ingest_totals {
    uint64_t rows, bad_lines;
    uint64_t skipped;  /* rows that had been added before */
    bool is_binary;    /* it was no text: that counts as one bad line, and none of it is kept */
    bool has_cut_line; /* which waits */
};

/* `source` names the input in messages, and is copied. It is also the name of an upload. */
int ingest_open_as(struct series *series, const char *source, enum ingest_kind kind,
                   struct ingest **out);
/* For a whole file within the input of `container`, which must outlive it. The members of an upload
 * count as sent under its name. */
int ingest_open_member(struct ingest *container, const char *source, struct ingest **out);
/* As INGEST_APPEND. */
int ingest_open(struct series *series, const char *source, struct ingest **out);

/* Takes the next bytes, cut anywhere. Bad lines give 0, except -EINVAL in a strict series when the
 * first write is one bad line or the input is binary. Other errors mean that the store failed. */
int ingest_write(struct ingest *ingest, const char *bytes, size_t size);

/* A descriptor was closed, though more bytes may come: stores the lines that were waiting, and
 * holds an unterminated one. -EINVAL in a strict series if lines were bad since the last flush. */
int ingest_flush(struct ingest *ingest);

/* Says that the input will end before its file does. A last line with no newline then counts as
 * cut, however whole it looks, and no later append can complete it. */
void ingest_break_off(struct ingest *ingest);

/* The input has ended. Returns as ingest_flush does, and frees the ingest. `totals` may be NULL. */
int ingest_close(struct ingest *ingest, struct ingest_totals *totals);

/* What was uploaded as `from` now counts as uploaded as `to`. Rows that both added are left once.
 */
int ingest_rename(struct series *series, const char *from, const char *to);
