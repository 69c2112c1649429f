/* Bytes written once and then read at any offset, in bounded memory: past a few MiB they move to a
 * file with no name in $TMPDIR, or else /var/tmp. One thread at a time. */
#pragma once

#include "store/base/bytes.h"

/* Such a file on its own. The caller closes it. */
int temporary_file_open(int *file);
int temporary_file_write(int file, uint64_t offset, const void *bytes, size_t size);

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

/* A spool may hold records, which are read back in order. Append one's bytes between these two. */
size_t spool_begin_record(struct spool *spool);
int spool_end_record(struct spool *spool, size_t begun);

/* All zeros stands before the first record. Release its buffer. */
struct record_cursor {
    uint64_t offset; /* of the buffer's first byte */
    size_t used;
    struct buffer buffer;
};

/* Returns 1 with a record that is valid until the next call, 0 at the end, or a negative errno. */
int spool_next_record(const struct spool *spool, struct record_cursor *cursor, struct reader *out);
