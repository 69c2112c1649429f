/* A series' manifest and logs as they stood at one moment, found beside its writer. */
#pragma once

#include "store/disk/journal.h"
#include "store/meta/manifest.h"

/* A journal as it stood at one moment. A local seam keeps it readable though its writer removes
 * it, for as long as few other files are read. */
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
    struct manifest *manifest;
    struct buffer bytes; /* of the manifest; empty if there is none yet */
    struct pinned_journal *logs;
    size_t log_count, log_capacity;
};

/* Calls `use` on a capture, and on a new one whenever the writer has removed a file that it needed,
 * which `use` tells by -ENOENT. */
int with_capture(struct io *io, uint64_t id, int (*use)(void *context, const struct capture *),
                 void *context);
