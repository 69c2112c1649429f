/* Changing a series, and taking views of it. Safe from any thread. */
#pragma once

#include "index/condition.h"
#include "store/series/archive.h"

struct config;
struct view;

uint64_t series_id(const struct series *series);
struct archive *series_archive(const struct series *series);

/* The series as it is now. Cheap, and shared while nothing changes. End with view_release. */
int series_view(struct series *series, struct view **out);
/* The same by id, for a reader of very many series at once, which must not unload each other. *held
 * adds up the bytes of their unsealed rows. Past many_tails_limit, a series is sealed first. */
int archive_view_among_many(struct archive *archive, uint64_t id, _Atomic uint64_t *held,
                            struct view **out);
extern uint64_t many_tails_limit; /* tests lower it */
struct series *view_series(const struct view *view);
/* Only the series' fields and settings, which is cheaper than a view. End with config_release. */
int series_config(struct series *series, struct config **out);

/* Finds or adds each field, widens its type, and gives its index. All or nothing; fails as
 * schema_declare does. Cheap when nothing is new. */
int series_declare(struct series *series, const struct field *fields, size_t count,
                   uint32_t *indexes);

/* Changes settings and declares fields in one durable step. A NULL value unsets. */
int series_configure(struct series *series, const struct property *changes, size_t change_count,
                     const struct field *fields, size_t field_count);

/* Appends 0 to BLOCK_ROWS rows in any order, all or none, and numbers them in rows->arrivals.
 * Their columns' fields must be declared, with types that fit. On return they are visible and
 * survive a killed process. Whatever `writer` held is dropped in the same step; 0 holds nothing. */
int series_append(struct series *series, struct block *rows, uint64_t writer);

/* Holds rows that `writer` may yet replace: a last line with no newline. They take the place of
 * what it held before. Views show them, and recovery keeps them for good. */
int series_hold(struct series *series, struct block *rows, uint64_t writer);

/* Makes all that was appended and rejected survive power loss. */
int series_sync(struct series *series);

/* Deletes the rows now present that lie in `times` and match `where`, which may be NULL. `what`
 * names the deletion in archive_deletions. */
int series_delete(struct series *series, struct span times, const struct condition *where,
                  const char *what);

/* Keeps refused input, verbatim. `lines` is the number of lines that end in these bytes. */
int series_reject(struct series *series, const void *bytes, size_t size, uint64_t lines);
/* Reads refused input. -ESTALE if the range goes beyond rejected_bytes of series_counts. */
int series_read_rejected(struct series *series, uint64_t offset, void *bytes, size_t size);
int series_clear_rejected(struct series *series);

struct series_counts {
    uint64_t bytes, index_bytes; /* on disk; bytes includes index_bytes */
    uint64_t segments, unsealed_rows;
    uint64_t rejected, rejected_bytes, replaced, expired;
    uint64_t skipped;   /* rows that were sent again */
    uint64_t cut_lines; /* that wait for their rest */
    int64_t changed;    /* when rows or settings last changed */
};

int series_counts(struct series *series, struct series_counts *out);
/* Counts all expired rows, which may take a scan. series_counts.expired has only those that have
 * left the disk. */
int series_count_expired(struct series *series, uint64_t *count);

/* The latest failures in words, one a line, newest last. Kept in memory, within a bound. */
void series_note(struct series *series, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
int series_notes(struct series *series, struct buffer *out);

#define ANY_READER UINT32_MAX /* which is no user's id */

/* As series_note, for a series or a folder, and for one reader's eyes alone. */
void archive_note(struct archive *archive, uint64_t id, uint32_t reader, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
/* Appends the notes that are for everyone or for that reader. ANY_READER gets all. */
int archive_notes(struct archive *archive, uint64_t id, uint32_t reader, struct buffer *out);

/* Calls `changed` after each change to rows or settings, and after removal, on the changing thread
 * and under a lock: it should only wake another thread. The caller owns the watch until
 * series_unwatch returns. */
struct series_watch {
    void (*changed)(struct series_watch *watch);
    struct series_watch *next;
};

void series_watch(struct series *series, struct series_watch *watch);
void series_unwatch(struct series *series, struct series_watch *watch);
