/* A manifest as bytes. */
#include "store/disk/frame.h"
#include "store/meta/manifest.h"

#define MANIFEST_KIND "MANI"

static void encode_segments(const struct segments *list, struct buffer *out)
{
    buffer_put_varint(out, list->count);
    for (size_t i = 0; i < list->count; i++)
        segment_encode(&list->items[i], out);
}

static void encode_derived(const struct derived *derived, struct buffer *out)
{
    file_encode(derived->file, out);
    buffer_put_varint(out, derived->kind);
    buffer_put_varint(out, derived->owner);
    buffer_put_span(out, derived->times);
    buffer_put_signed(out, derived->next_arrival);
    buffer_put_span(out, derived->stale);
    for (size_t i = 0; i < DERIVED_FACTS; i++)
        buffer_put_signed(out, derived->facts[i]);
}

static void encode_contents(const struct manifest *manifest, struct buffer *out)
{
    buffer_put_varint(out, manifest->generation);
    buffer_put_varint(out, manifest->first_log);
    buffer_put_signed(out, manifest->next_arrival);
    buffer_put_signed(out, manifest->changed);
    buffer_put_varint(out, manifest->replaced);
    buffer_put_varint(out, manifest->expired);
    buffer_put_span(out, manifest->reclaimed);
    buffer_put_signed(out, manifest->partitions.period);
    buffer_put_signed(out, manifest->partitions.last_update);
    buffer_put_varint(out, manifest->partitions.insertion_slot);
    schema_encode(&manifest->config->schema, out);
    properties_encode(&manifest->config->properties, out);
    encode_segments(&manifest->segments, out);
    encode_segments(&manifest->copies, out);
    deletions_encode(&manifest->deletions, 0, out);
    buffer_put_varint(out, manifest->derived_count);
    for (size_t i = 0; i < manifest->derived_count; i++)
        encode_derived(&manifest->derived[i], out);
    const struct manifest_receipts *receipts = manifest->receipts;
    buffer_put_sized(out, receipts ? receipts->bytes : "", receipts ? receipts->size : 0);
    if (manifest->rebuilt)
        buffer_put_u64(out, manifest->rebuilt);
}

void manifest_encode(const struct manifest *manifest, struct buffer *out)
{
    file_header_put(out, MANIFEST_KIND);
    size_t start = frame_begin(out);
    encode_contents(manifest, out);
    frame_end(out, start, 0);
}

struct decoding {
    struct reader in;
    struct io *io;
    uint64_t series;
    uint32_t version;
};

static int decode_segments(struct decoding *from, struct segments *list)
{
    int status = 0;
    for (size_t left = reader_count(&from->in); !status && left; left--) {
        struct segment segment = {0};
        status = segment_decode(&from->in, from->io, from->series, &segment);
        if (!status)
            status = segments_add(list, &segment);
        file_release(segment.file);
    }
    return status;
}

static int decode_derived(struct decoding *from, struct manifest *manifest)
{
    struct reader *in = &from->in;
    struct derived derived = {.file = file_decode(in, from->io, from->series, DERIVED_SUFFIX)};
    derived.kind = (uint32_t)reader_varint(in);
    derived.owner = reader_varint(in);
    derived.times = reader_span(in);
    derived.next_arrival = reader_signed(in);
    derived.stale = reader_span(in);
    for (size_t i = 0; i < DERIVED_FACTS; i++)
        derived.facts[i] = reader_signed(in);
    int status = derived.file ? manifest_add_derived(manifest, &derived) : -ENOMEM;
    file_release(derived.file);
    return status;
}

static int decode_contents(struct decoding *from, struct manifest *manifest)
{
    struct reader *in = &from->in;
    manifest->generation = reader_varint(in);
    manifest->first_log = reader_varint(in);
    manifest->next_arrival = reader_signed(in);
    manifest->changed = reader_signed(in);
    manifest->replaced = reader_varint(in);
    manifest->expired = reader_varint(in);
    manifest->reclaimed = reader_span(in);
    manifest->partitions.period = reader_signed(in);
    manifest->partitions.last_update = reader_signed(in);
    manifest->partitions.insertion_slot = (unsigned)reader_varint(in);
    int status = config_draft(NULL, &manifest->config);
    if (status || (status = schema_decode(in, &manifest->config->schema)) ||
        (status = properties_decode(in, &manifest->config->properties)) ||
        (status = decode_segments(from, &manifest->segments)) ||
        (status = decode_segments(from, &manifest->copies)))
        return status;
    status = deletions_decode(in, &manifest->deletions);
    for (size_t left = reader_count(in); !status && left; left--)
        status = decode_derived(from, manifest);
    if (!status && from->version >= 2)
        status = manifest_set_receipts(manifest, reader_slice(in));
    if (!status && from->version >= 2 && in->left)
        manifest->rebuilt = reader_u64(in);
    return status ? status : reader_status(in);
}

void manifest_path(char path[IO_PATH_MAX], uint64_t series, size_t twin)
{
    series_path(path, series, twin ? MANIFEST_NAME TWIN_SUFFIX : MANIFEST_NAME);
}

int manifest_decode(struct reader file, struct io *io, uint64_t series, const char *path,
                    struct manifest **out)
{
    uint32_t version;
    int status = file_header_take_version(&file, MANIFEST_KIND, path, &version);
    if (status)
        return status;
    struct decoding from = {frame_take(&file, 0), io, series, version};
    struct manifest *manifest;
    if (from.in.failed)
        return fail_damaged(path, "its checksum");
    if ((status = manifest_draft(NULL, &manifest)))
        return status;
    status = name_damage(decode_contents(&from, manifest), path, "its contents");
    if (status)
        manifest_release(manifest);
    else
        *out = manifest;
    return status;
}

int manifest_read_twin(struct io *io, uint64_t series, size_t twin, struct buffer *bytes,
                       struct manifest **out)
{
    char path[IO_PATH_MAX];
    manifest_path(path, series, twin);
    buffer_clear(bytes);
    int status = io->ops->load(io, path, bytes);
    return status ? status
                  : manifest_decode(reader_over(bytes->data, bytes->size), io, series, path, out);
}

int manifest_read(struct io *io, uint64_t series, struct buffer *bytes, struct manifest **out)
{
    int status = manifest_read_twin(io, series, 0, bytes, out);
    if (status != -EIO && status != -ENOENT)
        return status;
    int twin_status = manifest_read_twin(io, series, 1, bytes, out);
    if (twin_status != -EIO && (twin_status != -ENOENT || status == -ENOENT))
        return twin_status;
    char path[IO_PATH_MAX];
    manifest_path(path, series, 0);
    return fail_damaged(path, "and so is its copy");
}
