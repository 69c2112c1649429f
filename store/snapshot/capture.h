/* A series' manifest and logs at one moment, read while its writer may be running. */
#pragma once

#include "store/disk/journal.h"
#include "store/meta/known_files.h"
#include "store/meta/manifest.h"

/* A journal's start and size at one moment. If the writer removes the file, a local io keeps it
 * readable until its descriptor is evicted from the cache. */
struct pinned_journal {
    char path[IO_PATH_MAX];
    char start[JOURNAL_START];
    uint64_t size;
};

static inline size_t pinned_start_size(const struct pinned_journal *pinned)
{
    return pinned->size < JOURNAL_START ? pinned->size : JOURNAL_START;
}

int journal_pin(struct io *io, const char *path, struct pinned_journal *out);

struct capture {
    struct io *io;
    uint64_t id;
    struct known_files known;
    struct manifest *manifest;
    struct buffer bytes; /* of the manifest; empty if there is none yet */
    struct pinned_journal *logs;
    size_t log_count, log_capacity;
};

/* Calls `use` on a capture. If `use` returns -ENOENT because the writer has removed a file, calls
 * it again on a new capture. Fails if the series has lost one of its `known` files. */
int with_capture(struct io *io, uint64_t id, struct known_files known,
                 int (*use)(void *context, const struct capture *), void *context);
