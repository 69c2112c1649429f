/* How the bytes of one of a series' files are found in object storage.
 *
 *   name, size, index start, sized(front), sized(parts), sized(back), sized(slices)
 *
 * The front and the back are stored in this record, so reading them costs no request: a journal's
 * start and its latest frames, a segment's head, a whole manifest. The bytes between are in the
 * parts, each a u64 size and the u64 hash that names its object. With no parts, they are in the
 * object that has the file's own name. */
#pragma once

#include "store/remote/cache.h"

#define STORED_NAME_MAX 40
#define PART_SUFFIX "part"

/* The readers point into the bytes that it was decoded from. */
struct stored_file {
    char name[STORED_NAME_MAX];
    uint64_t size, index_start;
    struct reader front, parts, back;
    struct reader slices; /* may be empty; see slices.h */
};

struct part {
    uint64_t size, hash;
};

/* The size of a segment's index, less the part that is in `back`. */
static inline uint64_t stored_index_size(const struct stored_file *file)
{
    uint64_t back = file->size - file->back.left;
    return file->index_start < back ? back - file->index_start : 0;
}

void stored_file_encode(const struct stored_file *file, struct buffer *out);
/* Fails the reader unless the sizes add up. */
void stored_file_decode(struct reader *in, struct stored_file *file);

/* Turns -EIO into -EREMOTEIO, keeping the message. A later push may mend damage in the remote, so
 * neither a rescue nor a repair should give up on the rows. */
int blame_remote(int status);

/* `path` is the file's own, in its series' directory. */
int stored_file_read(struct cache *cache, const struct stored_file *file, const char *path,
                     uint64_t offset, void *bytes, size_t size);

void part_put(struct buffer *out, struct part part);
struct part part_take(struct reader *in);

/* Takes "series/ID" or "series/ID/NAME" apart. *name is empty for the first. */
bool split_series_path(const char *path, uint64_t *series, const char **name);
/* Implements an io's load with its size and read. */
int load_by_reading(struct io *io, const char *path, struct buffer *out);
bool has_suffix(const char *name, const char *suffix);
/* Whether the name is that of a segment or a derived file. */
bool is_immutable_name(const char *name);
