/* Where a path is asked, and by whom. */
#pragma once

#include "fs/query/source/rights.h"
#include "store/series.h"

/* Borrows everything. */
struct origin {
    struct archive *archive;
    uint64_t entry;
    struct series *series; /* NULL for a folder */
    const struct rights *rights;
    /* If set, tells whether the caller has stopped waiting while many series are loaded. */
    bool (*has_left)(void *context);
    void *context;
};

/* With the right to read everything. */
static inline struct origin origin_of_series(struct series *series)
{
    return (struct origin){
        .archive = series_archive(series), .entry = series_id(series), .series = series};
}

/* An origin that outlasts its request. It must stay in place. */
struct kept_origin {
    struct origin origin;
    struct rights rights;
};

void origin_keep(const struct origin *origin, struct kept_origin *out);

/* Whether the path may reach a series other than its own, or is the page, which shows the caller's
 * `errors`. Then its answer, its size, its failures and even whether it exists depend on who asks,
 * and none may be kept for anyone else. */
bool path_is_private(const struct series *series, const char *path);

/* Puts a line about the path in `errors`, which only the caller sees if the path is private. */
void origin_note(const struct origin *origin, const char *path, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* The same for a failure. Returns `status`. */
int origin_note_failure(const struct origin *origin, const char *path, int status);
/* Appends the lines of `errors` that the caller may see. */
int origin_notes(const struct origin *origin, struct buffer *out);
