#include "fs/input/unpack/stream.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/base/failure.h"

/* Up to here any ratio passes, since a small log of constant readings shrinks to nearly nothing. */
#define FREE_MIB 256

int expansion_count(struct expansion *expansion, unsigned depth, uint64_t count)
{
    uint64_t total = expansion->bytes[depth] += count;
    if (depth && expansion->most_bytes && total > expansion->most_bytes)
        return fail(EMSGSIZE, "it unpacks to more than %" PRIu64 " bytes; send it in parts",
                    expansion->most_bytes);
    /* Members of a zip file can overlap, so that it is read many times over. */
    uint64_t read =
        expansion->bytes[0] < expansion->file_size ? expansion->bytes[0] : expansion->file_size;
    if (total <= (uint64_t)FREE_MIB << 20 ||
        total / packing_most_ratio(expansion->strongest) <= read)
        return 0;
    return packing_refuse_expansion(expansion->strongest, FREE_MIB);
}

int stream_start_inside(struct stream *stream, const struct stream *outer, enum packing packing,
                        ssize_t (*read)(struct stream *stream, char *bytes, size_t size))
{
    struct expansion *expansion = outer->expansion;
    *stream = (struct stream){read, expansion, .depth = outer->depth + 1};
    if (stream->depth > LAYERS_MAX)
        return fail(EINVAL, "it is packed in more than the limit of %d layers; unpack it first",
                    LAYERS_MAX);
    if (packing_most_ratio(packing) > packing_most_ratio(expansion->strongest))
        expansion->strongest = packing;
    return (stream->buffer = malloc(STREAM_BYTES)) ? 0 : -ENOMEM;
}

void stream_release(struct stream *stream)
{
    free(stream->buffer);
}

int stream_peek(struct stream *stream, struct slice *out)
{
    memmove(stream->buffer, stream->buffer + stream->start, stream->end -= stream->start);
    stream->start = 0;
    int status = 0;
    while (!status && !stream->has_ended && stream->end < STREAM_BYTES) {
        ssize_t count =
            stream->read(stream, stream->buffer + stream->end, STREAM_BYTES - stream->end);
        if (count < 0)
            return (int)count;
        stream->has_ended = !count;
        stream->end += (size_t)count;
        status = expansion_count(stream->expansion, stream->depth, (uint64_t)count);
    }
    *out = (struct slice){stream->buffer, stream->end};
    return status;
}

int stream_peek_some(struct stream *stream, struct slice *out)
{
    *out = (struct slice){stream->buffer + stream->start, stream->end - stream->start};
    return out->length ? 0 : stream_peek(stream, out);
}

static ssize_t read_file(struct stream *stream, char *bytes, size_t size)
{
    struct file_stream *file = (struct file_stream *)stream;
    if (file->offset >= file->size)
        return 0;
    if (size > file->size - file->offset)
        size = (size_t)(file->size - file->offset);
    ssize_t count;
    do
        count = pread(file->file, bytes, size, (off_t)file->offset);
    while (count < 0 && errno == EINTR);
    if (count < 0) {
        int code = errno;
        return fail(code, "cannot read it: %s", strerror(code));
    }
    file->offset += (uint64_t)count;
    return count;
}

int file_stream_start(struct file_stream *stream, int file, uint64_t size,
                      struct expansion *expansion, unsigned depth)
{
    *stream = (struct file_stream){{read_file, expansion, .depth = depth}, file, .size = size};
    return (stream->stream.buffer = malloc(STREAM_BYTES)) ? 0 : -ENOMEM;
}

void file_stream_seek(struct file_stream *file, uint64_t offset)
{
    struct stream *stream = &file->stream;
    uint64_t buffered_from = file->offset - stream->end;
    /* Small members lie many to a buffer. */
    if (offset >= buffered_from && offset <= file->offset) {
        stream->start = (size_t)(offset - buffered_from);
        return;
    }
    file->offset = offset;
    stream->start = stream->end = 0;
    stream->has_ended = false;
}
