/* What a live stream (fs/query/live.h) shares with the feed that makes its lines. */
#pragma once

#include "fs/output/table.h"
#include "fs/query/answer/answer.h"
#include "fs/query/subject/subject.h"
#include "fs/query/when/tracker.h"
#include "store/base/budget.h"
#include "store/base/parking.h"
#include "store/series.h"

/* How long a span or a bucket stays open past its end, for rows that are on their way. */
#define LIVE_GRACE (NANOS_PER_SECOND / 4)

#define ALL_TIME_DIGITS 9

/* Rows go out in batches, each the rows of some arrival numbers in time order. The first is the
 * history. Batches tile the numbers, so no row is missed or repeated, however late its time. */
struct live_rows {
    struct span batch;
    bool is_history, is_batch_done, is_last;
    bool has_printed;       /* some row of this batch */
    struct row_key printed; /* the last such */
    size_t headed_columns;  /* in the latest header */
    unsigned time_digits;
};

/* Buckets go out in time order, each once. */
struct live_buckets {
    struct filler *filler;
    int64_t next;    /* no earlier time is still to be printed */
    int64_t open;    /* the start of the earliest open bucket */
    int64_t closing; /* what `open` will be, once the grace is over */
    int64_t grace_end;
    int64_t newest;           /* the latest time of any row */
    int64_t newest_arrived;   /* when that row arrived, by archive_now */
    int64_t checked_arrivals; /* lower numbers have been checked for lateness */
    /* For aggregates of values that last. From this time on, the lines were not yet in the history,
     * and take each sensor's last value to hold. */
    int64_t expects_rows_from;
};

/* Alarms and rolling/ follow the rows in order: the history, and then batches of new rows. */
struct live_follower {
    struct run_tracker tracker;
    struct roller *roller;
    bool has_history;
};

struct live {
    struct holding holding; /* first, so that its callback finds the stream */
    struct kept_origin kept;
    struct ledger ledger; /* of a folder */
    char *path;
    struct path_context context; /* as at the start, so that "now" stays put */
    uint64_t config_version;     /* that the query was parsed with */
    struct query query;
    struct scan_cost cost;
    bool is_planned;
    /* Held only during a step. The plan's source and the query's schema point into it. */
    struct subject subject;
    struct plan plan;

    struct spill lines;
    uint64_t offset;        /* of the first unread byte in `lines` */
    struct buffer returned; /* from the spill's file */
    struct buffer last;     /* the bytes that were skipped last */
    struct parked parked_lines, parked_last;
    bool is_resting; /* the holding is put down */
    bool has_begun, has_lines, must_end, has_ended;
    int failure;
    int64_t now, due;

    const struct live_feed *feed;
    int64_t first_new_arrival;  /* lower numbers are the history */
    struct table_printer table; /* of any feed but rows */
    bool has_noted_late_row;
    struct live_rows rows;
    struct live_buckets buckets;
    struct live_follower follower;
};

enum live_progress { LIVE_WAITS, LIVE_GOES_ON, LIVE_ENDS };

struct live_feed {
    /* Appends lines, about `wanted` bytes if there are so many. Returns an enum live_progress, or
     * a negative errno. After -EINTR it may be called again. */
    int (*step)(struct live *live, size_t wanted);
    /* If set, frees its state. */
    void (*release)(struct live *live);
};

extern const struct live_feed LIVE_ROWS, LIVE_BUCKETS, LIVE_ALARMS, LIVE_ROLLING;

/* The arrival number of the next row after those of the step. Held rows lie beyond it. */
int64_t live_next_arrival(const struct live *live);
/* When the step's rows last changed, by archive_now. */
int live_last_change(const struct live *live, int64_t *changed);
/* When the span closes, by archive_now. */
int64_t live_span_end_due(const struct live *live);
/* Whether the span had ended before the step's view was taken. */
bool live_span_is_over(const struct live *live);
/* Changes with the fields and settings of the step's subject, and of the series joined to it. */
uint64_t live_config_version(const struct live *live);
/* Makes the query take in the fields that the step's view has gained. */
int live_follow_fields(struct live *live);

/* Starts `table`, whose columns are then added. The digits may be TIME_DIGITS_UNKNOWN. */
void live_open_table(struct live *live, int time_digits);
/* Prints a line of it. `context` is the stream. */
line_visitor live_put_line;
/* Call with the outcome of printing some lines, when none were unread before. After a failure it
 * takes them back. Returns `status`. */
int live_settle_lines(struct live *live, int status);

/* Notes in `errors`, once, that a row came after `what`. */
void live_note_late_row(struct live *live, int64_t time, const char *what);
