#include "store/remote/envelope.h"

void envelope_begin(struct buffer *out, const char *kind)
{
    file_header_put(out, kind);
    frame_begin(out);
}

void envelope_end(struct buffer *out)
{
    if (!out->failed)
        frame_end(out, FILE_HEADER_SIZE, 0);
}

int envelope_open(const struct buffer *bytes, const char *kind, const char *name,
                  struct reader *contents)
{
    struct reader in = reader_over(bytes->data, bytes->size);
    int status = file_header_take(&in, kind, name);
    *contents = frame_take(&in, 0);
    return status ? status : reader_status(contents);
}

int envelope_get(struct s3 *s3, const char *key, const char *kind, struct etag *version,
                 struct buffer *bytes, struct reader *contents)
{
    int status = s3_get(s3, key, version, bytes);
    if (!status)
        status = envelope_open(bytes, kind, s3_address(s3)->name, contents);
    return status == -EIO ? s3_fail_damaged(s3, key, "its checksum") : status;
}
