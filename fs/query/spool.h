/* Bytes written once and then read at any offset, in bounded memory: past a few MiB they move to a
 * file with no name in $TMPDIR, or else /var/tmp. One thread at a time. */
#pragma once

#include "store/bytes.h"

/* All zeros is an empty spool. */
struct spool {
    struct buffer text; /* the bytes after those in the file; writers append here */
    uint64_t spilled;   /* how many the file holds */
    bool has_file;
    int file;
};

/* Moves `text` to the file if it has grown large. Also reports a failure of `text`. */
int spool_settle(struct spool *spool);

static inline uint64_t spool_size(const struct spool *spool)
{
    return spool->spilled + spool->text.size;
}

/* Both stay within spool_size. */
int spool_read(const struct spool *spool, uint64_t offset, void *bytes, size_t size);
int spool_overwrite(struct spool *spool, uint64_t offset, const void *bytes, size_t size);

/* Leaves the spool empty. */
void spool_release(struct spool *spool);
