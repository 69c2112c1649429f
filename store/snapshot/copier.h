/* Getting one series' files into a snapshot. */
#pragma once

#include "store/disk/journal.h"

struct copier {
    struct io *from, *to;
    int from_root, to_root; /* the same directories, if both are local; else -1 */
    bool syncs_each;        /* else the caller syncs everything at once */
};

/* A journal as it stood at one moment. A local seam keeps it readable though its writer removes
 * it, for as long as few other files are read. */
struct pinned_journal {
    char path[IO_PATH_MAX];
    char start[JOURNAL_START];
    uint64_t size;
};

int journal_pin(struct io *io, const char *path, struct pinned_journal *out);
/* Copies it to `path`, with every entry marked as durable. One that has gaps is copied as it is. */
int copy_journal(const struct copier *copier, const struct pinned_journal *pinned, const char *path,
                 const char *kind, bool *has_gaps);

int copy_series(const struct copier *copier, uint64_t id);
