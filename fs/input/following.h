/* An ingest of what has been added to a file, whose place in the file is committed with its rows.
 * It takes text that is not UTF-16 or UTF-32. */
#pragma once

#include "fs/input/ingest.h"
#include "fs/input/repeat/bookmark.h"

struct following {
    uint64_t id; /* of the file's receipt, or 0 if it has none yet */
    /* From that receipt's bookmark. Otherwise it starts again, and leaves out the receipt's rows.
     */
    bool goes_on;
    /* For a start: what the file would have had above it, had it not been emptied. May be NULL. */
    const struct preface *inherited;
    uint64_t from; /* the offset of the first byte to write. Opening sets it, if it goes on. */

    /* Called before each commit. Sets the bookmark's identity, and `id` if that is 0. */
    int (*identify)(struct following *following, struct bookmark *bookmark);

    /* Set by the ingest. */
    bool has_joined;  /* its first line was the rest of the inherited one */
    bool has_stamped; /* some row had no time of its own */
    uint64_t waiting_bytes;
    char doubt[FAILURE_MAX]; /* why whole lines among them cannot be read yet, or "" */
};

/* Borrows `following`. End it with ingest_pause. */
int ingest_open_following(struct series *series, const char *source, struct following *following,
                          struct ingest **out);
/* As ingest_close if the file `has_rested`. Otherwise leaves what later lines might change. */
int ingest_pause(struct ingest *ingest, bool has_rested, struct ingest_totals *totals);
