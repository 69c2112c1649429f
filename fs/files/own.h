/* The files that every series has, as opposed to its queries. */
#pragma once

#include "fs/query/source/origin.h"

#define INBOX_NAME "inbox"

enum own_id { OWN_DATA, OWN_CONFIG, OWN_INFO, OWN_ERRORS, OWN_REJECTED, OWN_HELP, OWN_COUNT };

struct own_file {
    const char *name;
    bool is_linked; /* listed as a link to an unlisted name, so that crawlers do not read it */
    bool grows;     /* at its end, so `tail -f` can follow it */
    bool is_in_folders;
    /* Appends its text. NULL for a file that may be too large to hold in memory. */
    int (*render)(const struct origin *origin, struct buffer *out);
};

extern const struct own_file OWN_FILES[OWN_COUNT];

/* The file with this name, or that the link of this name points at. Else NULL. */
const struct own_file *own_file_find(const char *path);
/* The same, if a series or a folder has that file. */
const struct own_file *own_file_at(const struct origin *origin, const char *path);

static inline bool own_file_is(const struct own_file *file, enum own_id id)
{
    return file == &OWN_FILES[id];
}

/* Rows that are too damaged to read count as rows. */
int series_has_rows(struct series *series, bool *has_rows);

/* Puts a failure, and the path that met it, in the series' `errors`. Returns `status`. */
int note_failure(struct series *series, const char *path, int status);
