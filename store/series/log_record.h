/* The payloads of a log's frames. Each starts with its kind.
 *
 *   'F'        count, then for each field: index, type, name
 *   'R', 'H'   writer, time, replaced so far, flags, [progress], [deletion], [packed block]
 *   'D'        generation, next arrival, time, count, then each deletion
 *
 * 'R' appends rows and 'H' holds them. Either drops what that writer held before. A log starts with
 * all fields, held rows and waiting text, so its rows depend on no other log. Each 'F' is written
 * twice. */
#pragma once

#include "store/disk/journal.h"
#include "store/meta/deletion.h"
#include "store/rows/schema.h"
#include "store/segment/packed.h"
#include "store/series/progress.h"

#define LOG_KIND "ROWS"

enum log_record_kind { LOG_FIELDS = 'F', LOG_ROWS = 'R', LOG_HELD = 'H', LOG_DELETIONS = 'D' };

/* Until a manifest has this many deletions, no log holds one in its place. */
enum { DELETIONS_NEVER_LOGGED = 64 };

struct batch {
    struct block *rows; /* may be empty */
    uint64_t writer;
    int64_t when;
    uint64_t replaced;         /* the series' total of replaced rows, including this batch */
    struct deletion *deletion; /* the rows that these replace, or NULL */
    struct input_progress progress;
};

/* The state of the series when deletions were added to its manifest in memory alone. */
struct deleting {
    uint64_t generation; /* the next manifest has them, or else they were undone */
    int64_t next_arrival, when;
};

/* Opens a series' log as journal_open does. If the log is missing though it is `known` to have
 * been there, or the next one has durable entries, it was lost, and opens as one gap over all
 * times. */
int log_open(struct journal *log, struct io *io, uint64_t series, uint64_t serial, bool writable,
             bool known, struct journal_visitor visitor);

/* These start a frame in `out`, for journal_append. `old` is NULL to log every field. */
void log_put_fields(const struct schema *old, const struct schema *schema, struct buffer *out);
int log_put_batch(enum log_record_kind kind, const struct batch *batch, struct buffer *out);
void log_put_deletions(struct deleting deleting, const struct deletions *list, size_t first,
                       struct buffer *out);

void log_put_receipt_change(const struct receipt_change *change, struct buffer *out);

/* These read a payload after its kind. Bad input is -EIO with no message. */
/* `past_gap`: records were lost, so the schema may lack fields or have made-up names. */
int log_take_fields(struct reader *in, struct schema *schema, bool past_gap);
/* Its notes point into the payload. */
void log_take_receipt_change(struct reader *in, struct receipt_change *change);
/* Only the writer and the time. */
void log_take_batch_start(struct reader *in, struct batch *batch);
/* Fills batch->rows. The caller releases batch->deletion, on failure too. */
int log_take_batch(struct reader *in, struct batch *batch);
/* Adds to `list`. */
int log_take_deletions(struct reader *in, struct deleting *deleting, struct deletions *list);
