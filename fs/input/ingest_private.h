/* The inside of an ingest. resume.c starts it from what earlier inputs left, ingest.c feeds it,
 * delivery.c sends its rows to the series, and ending.c flushes and ends it. */
#pragma once

#include "fs/input/following.h"
#include "fs/input/reading.h"
#include "fs/input/repeat/closing.h"

/* The receipt that keeps the cut line of a series' appends. */
#define APPENDS_ID 1

/* What the last input under the same receipt left. */
struct inheritance {
    struct buffer bytes;
    struct receipt receipt;
    struct bookmark bookmark;
    struct preface preface;
    bool has_bookmark, has_preface;
};

struct ingest {
    struct reading reading;
    enum ingest_kind kind;
    struct following *following; /* or NULL */
    struct ingest *container;    /* or NULL */
    /* Of the members that have ended. */
    struct span members_read;
    bool has_noted_mingling;
    size_t fields_before;   /* that the series had when this input began */
    struct closing closing; /* has the id of its receipt */
    bool has_written, is_flushed, is_broken_off;
    uint64_t reported; /* bad lines that a call has failed for */
    int failure; /* a failure of the store that lost part of a line; every later call gives it */

    struct inheritance earlier;
    bool awaits_first_line; /* which may be the rest of an earlier line */
    bool goes_on;           /* with the text of the earlier input */
    uint64_t lines_before;  /* that earlier inputs had read */
    uint64_t muted_bytes;   /* of a followed file, still to be read only for their header */
    /* These are still to be looked for in the text. */
    struct text_mark lead, loose_line;
    struct slice cut_line;
    uint64_t searched_until;

    struct repeats repeats;
    bool has_learned;
    struct bookmark bookmark;
    struct receipt_change change; /* goes with the next rows */
    struct last_row last;         /* with the next two, of the last line while it is being stored */
    struct text_mark open_line;
    bool open_line_has_time;
    bool has_fixed_place; /* the bookmark stays before a last line, though that is read */
    struct buffer place, preface, logged_preface, cut;
    uint64_t logged_offset, rows_to_drop, skipped;
    bool has_cut_line, has_noted_cut;

    /* The text that waits, as far as it is in the log. Offsets are the parser's. */
    uint64_t waiting_key, logged_from, logged_until;
    uint64_t to_log_until; /* with the next rows */
    uint64_t seen_until;   /* the text before this has been looked at for line ends */

    char source[];
};

static inline struct series *ingest_series(const struct ingest *ingest)
{
    return ingest->reading.context.info.series;
}

static inline bool ingest_is_upload(const struct ingest *ingest)
{
    return ingest->kind == INGEST_UPLOAD || ingest->kind == INGEST_UPLOAD_MORE;
}

/* Whether its receipt covers its rows. */
static inline bool ingest_owns_rows(const struct ingest *ingest)
{
    return ingest_is_upload(ingest) || ingest->following;
}

/* Before the first bytes. */
int resume_start(struct ingest *ingest);
/* After bytes have been put, and before they are read. Leaves awaits_first_line set if they must
 * not be read yet. `is_end`: no more may come. */
int resume_watch(struct ingest *ingest, bool is_end);
/* Takes the first bytes of a followed file, while there are muted_bytes. */
int resume_take_muted(struct ingest *ingest, struct slice *bytes);

/* The input is a copy of the earlier one, or goes on with it. */
void mark_same_file(struct ingest *ingest);
/* The part of resume_watch that comes after the first line. */
int watch_for_earlier_text(struct ingest *ingest, bool is_end);

/* A row_batch's `send`, whose context is the ingest. */
int delivery_send(void *context, struct row_batch *batch, bool holds);
/* Stores the rows and bad lines that have been read since the parser was at `offset_before`, and
 * logs the whole lines that wait. */
int delivery_store(struct ingest *ingest, uint64_t offset_before);

/* In a strict series, fails if there are bad lines that no call has reported. */
int ingest_fail_for_bad_lines(struct ingest *ingest, uint64_t trial_count);
/* Drops all that waits after a failure of the store. The writer may try the same bytes again, but
 * only if they were whole lines. */
int ingest_give_up(struct ingest *ingest, int status, bool had_whole_lines);
void ingest_free(struct ingest *ingest);
