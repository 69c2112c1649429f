/* Bytes written once and then read at any offset, in bounded memory: past a few MiB they move to a
 * temporary file. One thread at a time. */
#pragma once

#include <string.h>

#include "store/base/bytes.h"

/* All zeros is an empty spill. */
struct spill {
    struct buffer text; /* the bytes after those in the file; writers append here */
    uint64_t spilled;   /* how many the file holds */
    bool has_file;
    int file;
};

/* Moves `text` to the file if it has grown large. Also reports a failure of `text`. */
int spill_settle(struct spill *spill);

static inline uint64_t spill_size(const struct spill *spill)
{
    return spill->spilled + spill->text.size;
}

/* Both stay within spill_size. */
int spill_read(const struct spill *spill, uint64_t offset, void *bytes, size_t size);
int spill_overwrite(struct spill *spill, uint64_t offset, const void *bytes, size_t size);

/* Leaves the spill empty. */
void spill_release(struct spill *spill);

/* A spill may hold records, which are read back in order. Append one's bytes between these two. */
size_t spill_begin_record(struct spill *spill);
int spill_end_record(struct spill *spill, size_t begun);

/* All zeros stands before the first record. Release its buffer. */
struct record_cursor {
    uint64_t offset; /* of the buffer's first byte */
    size_t used;
    struct buffer buffer;
};

/* Returns 1 with a record that is valid until the next call, 0 at the end, or a negative errno. */
int spill_next_record(const struct spill *spill, struct record_cursor *cursor, struct reader *out);

/* Takes a struct that was appended as it lay in memory. */
static inline void take_struct(struct reader *bytes, void *out, size_t size)
{
    memcpy(out, reader_take(bytes, size), size);
}
