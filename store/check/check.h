/* Verifying all of an archive against its files as they are now, and mending what is damaged.
 * Readers and writers may go on meanwhile. */
#pragma once

#include "store/series/archive.h"

struct finding {
    const char *series; /* its path; "" for the archive's own files */
    const char *file;   /* within the archive */
    const char *what;
    struct span times;  /* of the rows that it bears on; may be empty */
    bool loses_rows;    /* else all can be had from elsewhere */
    uint64_t lost_rows; /* 0 if unknown */
    bool mended;
    const char *outcome; /* what the repair did, or why it failed; NULL if none was asked for */
};

struct check_options {
    bool repair;
    /* Holds up no reader or writer. A status other than 0 ends the check. */
    int (*report)(void *context, const struct finding *finding);
    /* If set, is asked between files. */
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
