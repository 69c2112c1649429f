#include "store/disk/frame.h"

#include <string.h>

#include "index/basics.h"
#include "store/base/failure.h"

static const char MAGIC[4] = {'S', 'R', 'F', 'S'};

int fail_damaged(const char *path, const char *part)
{
    return fail(EIO, "%s is damaged (%s); restore it from a backup, or run seriesfs check --repair",
                path, part);
}

int name_damage(int status, const char *path, const char *part)
{
    return status == -EIO ? fail_damaged(path, part) : status;
}

uint32_t file_version_of(const char *kind)
{
    static const struct {
        const char *kind;
        uint32_t version;
    } CHANGED[] = {{"CATL", 2}, {"MANI", 2}, {"MODL", 2}, {"RLUP", 2}, {"ROWS", 2}, {"SEGM", 2}};
    for (size_t i = 0; i < COUNT_OF(CHANGED); i++)
        if (!memcmp(kind, CHANGED[i].kind, 4))
            return CHANGED[i].version;
    return 1;
}

void file_header_put(struct buffer *out, const char *kind)
{
    file_header_put_version(out, kind, file_version_of(kind));
}

void file_header_put_version(struct buffer *out, const char *kind, uint32_t version)
{
    size_t start = out->size;
    buffer_put(out, MAGIC, sizeof MAGIC);
    buffer_put(out, kind, 4);
    buffer_put_u32(out, version);
    if (!out->failed)
        buffer_put_u32(out, checksum(out->data + start, out->size - start, 0));
}

int file_header_take(struct reader *in, const char *kind, const char *path)
{
    uint32_t version;
    return file_header_take_version(in, kind, path, &version);
}

int file_header_take_version(struct reader *in, const char *kind, const char *path,
                             uint32_t *version)
{
    const char *start = reader_take(in, 8);
    *version = reader_u32(in);
    uint32_t sum = reader_u32(in);
    if (in->failed || sum != checksum(start, FILE_HEADER_SIZE - 4, 0) ||
        memcmp(start, MAGIC, 4) != 0 || memcmp(start + 4, kind, 4) != 0)
        return fail_damaged(path, "its header");
    if (*version > FORMAT_VERSION)
        return fail(EPROTONOSUPPORT,
                    "%s has format version %u, and this seriesfs reads up to %d; upgrade seriesfs",
                    path, *version, FORMAT_VERSION);
    return 0;
}

int refuse_newer_file(const struct buffer *image, const char *path)
{
    if (image->size < FILE_HEADER_SIZE)
        return 0;
    struct reader in = reader_over(image->data, image->size);
    int status = file_header_take(&in, image->data + sizeof MAGIC, path);
    return status == -EPROTONOSUPPORT ? status : 0;
}

size_t frame_begin(struct buffer *out)
{
    size_t start = out->size;
    buffer_put_u64(out, 0);
    return start;
}

void frame_end(struct buffer *out, size_t start, uint64_t seed)
{
    size_t size = out->size - start - FRAME_HEADER_SIZE;
    out->failed |= size > UINT32_MAX;
    if (out->failed)
        return;
    char *frame = out->data + start;
    uint32_t header[2] = {(uint32_t)size, checksum(frame + FRAME_HEADER_SIZE, size, seed)};
    memcpy(frame, header, sizeof header);
}

struct reader frame_take(struct reader *in, uint64_t seed)
{
    uint32_t size = reader_u32(in), sum = reader_u32(in);
    const char *payload = reader_take(in, size);
    if (in->failed || !size || sum != checksum(payload, size, seed))
        return (struct reader){.failed = true};
    return reader_over(payload, size);
}
