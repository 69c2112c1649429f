#include "store/remote/envelope.h"

#include <zstd.h>
#include <zstd_errors.h>

#include "store/disk/frame.h"

enum { MOST_CONTENTS = 1 << 30 };

int envelope_wrap(const char *kind, const struct buffer *contents, struct buffer *out)
{
    file_header_put(out, kind);
    size_t start = frame_begin(out), most = ZSTD_compressBound(contents->size);
    char *room = contents->failed ? NULL : buffer_reserve(out, most);
    if (!room)
        return -ENOMEM;
    size_t size = ZSTD_compress(room, most, contents->data, contents->size, ZSTD_CLEVEL_DEFAULT);
    if (ZSTD_isError(size))
        return -ENOMEM;
    out->size += size;
    frame_end(out, start, 0);
    return buffer_status(out);
}

int envelope_put(struct s3 *s3, const char *key, const char *kind, const struct buffer *contents,
                 const struct etag *expected)
{
    struct buffer bytes = {0};
    int status = envelope_wrap(kind, contents, &bytes);
    if (!status)
        status = s3_put(s3, key, &bytes, expected);
    buffer_release(&bytes);
    return status;
}

static int expand(struct reader packed, struct buffer *out)
{
    unsigned long long size = ZSTD_getFrameContentSize(packed.next, packed.left);
    if (packed.failed || size > MOST_CONTENTS)
        return -EIO;
    buffer_clear(out);
    char *room = buffer_reserve(out, size + 1);
    size_t result = room ? ZSTD_decompress(room, size, packed.next, packed.left) : 0;
    if (!room || ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return -ENOMEM;
    out->size = size;
    return result == size ? 0 : -EIO;
}

int envelope_get(struct s3 *s3, const char *key, const char *kind, struct etag *version,
                 struct buffer *contents)
{
    struct buffer bytes = {0};
    int status = s3_get(s3, key, version, &bytes);
    struct reader in = reader_over(bytes.data, bytes.size);
    if (!status && !(status = file_header_take(&in, kind, s3_address(s3)->name)))
        status = expand(frame_take(&in, 0), contents);
    buffer_release(&bytes);
    return status == -EIO ? s3_fail_damaged(s3, key, "its checksum") : status;
}
