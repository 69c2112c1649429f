/* Getting one series' files into a snapshot. */
#pragma once

#include "store/snapshot/capture.h"

struct copier {
    struct io *from, *to;
    int from_root, to_root; /* the same directories, if both are local; else -1 */
    bool syncs_each;        /* else the caller syncs everything at once */
};

/* Copies a journal to `path`, with every entry marked as durable. One that has gaps is copied as it
 * is. */
int copy_journal(const struct copier *copier, const struct pinned_journal *pinned, const char *path,
                 const char *kind, bool *has_gaps);

/* Fails if the source lacks one of its `known` files. */
int copy_series(const struct copier *copier, uint64_t id, struct known_files known,
                struct known_files *copied);
