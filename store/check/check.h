/* Verifying all of an archive against its files as they are now, and mending what is damaged.
 * Readers and writers may go on meanwhile. */
#pragma once

#include "store/series/archive.h"

struct finding {
    const char *series; /* its path; "" for the archive's own files */
    const char *file;   /* within the archive */
    const char *what;
    struct span times;  /* of the rows affected; may be empty */
    bool loses_rows;    /* stored rows are lost, not just an index or derived data */
    uint64_t lost_rows; /* 0 if unknown */
    bool mended;
    const char *outcome; /* what the repair did, or why it failed; NULL if none was asked for */
};

struct check_options {
    bool repair;
    /* Called with no series locked, so it may be slow. A status other than 0 ends the check. */
    int (*report)(void *context, const struct finding *finding);
    /* If set, is called between files, and ends the check by returning true. */
    bool (*should_stop)(void *context);
    void *context;
};

struct check_totals {
    uint64_t series, files, bytes;
    uint64_t problems, mended;
};

/* Damage is reported, and is no failure. To repair an archive that has lost both of its catalogs,
 * open it with `salvage`. */
int archive_check(struct archive *archive, const struct check_options *options,
                  struct check_totals *totals);
