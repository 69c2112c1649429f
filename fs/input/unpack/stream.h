/* The bytes of one layer of a packed file, and the limit on how far the layers may expand. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

#include "fs/input/unpack/packing.h"

/* Enough for a workbook in a .tar.gz in a zip file. */
#define LAYERS_MAX 4
#define STREAM_BYTES ((size_t)128 << 10)

/* Start it as {.file_size = ...}. */
struct expansion {
    uint64_t file_size;
    uint64_t most_bytes; /* in any layer, whatever the ratio; or 0 */
    /* Read from the file, then out of each layer, then out of a workbook's sheets. */
    uint64_t bytes[LAYERS_MAX + 2];
    enum packing strongest; /* of those met, the one with the highest limit */
};

/* Counts bytes at a depth. Fails once they are too many for what has been read of the file. */
int expansion_count(struct expansion *expansion, unsigned depth, uint64_t count);

/* Embed it first in a struct that has what `read` needs. */
struct stream {
    /* Gives some bytes, 0 at the end, or a negative errno. */
    ssize_t (*read)(struct stream *stream, char *bytes, size_t size);
    struct expansion *expansion;
    unsigned depth; /* 0 for the file itself */
    size_t start, end;
    bool has_ended;
    char *buffer;
};

/* Starts the stream of what is unpacked from `outer`. Release it even after a failure. */
int stream_start_inside(struct stream *stream, const struct stream *outer, enum packing packing,
                        ssize_t (*read)(struct stream *stream, char *bytes, size_t size));
void stream_release(struct stream *stream);

/* Gives the bytes that wait, which are STREAM_BYTES unless the stream ends with them. */
int stream_peek(struct stream *stream, struct slice *out);
/* The same, but reads only if none wait. */
int stream_peek_some(struct stream *stream, struct slice *out);

static inline void stream_consume(struct stream *stream, size_t count)
{
    stream->start += count;
}

/* The one kind of stream that can go back. */
struct file_stream {
    struct stream stream;
    int file;
    uint64_t offset, size;
};

/* Release its stream even after a failure. */
int file_stream_start(struct file_stream *stream, int file, uint64_t size,
                      struct expansion *expansion, unsigned depth);
void file_stream_seek(struct file_stream *file, uint64_t offset);
