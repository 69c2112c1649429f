#include "store/remote/stored_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/disk/file.h"
#include "store/disk/frame.h"
#include "store/remote/slices.h"

void part_put(struct buffer *out, struct part part)
{
    buffer_put_u64(out, part.size);
    buffer_put_u64(out, part.hash);
}

struct part part_take(struct reader *in)
{
    uint64_t size = reader_u64(in);
    return (struct part){size, reader_u64(in)};
}

void stored_file_encode(const struct stored_file *file, struct buffer *out)
{
    buffer_put_string(out, file->name);
    buffer_put_varint(out, file->size);
    buffer_put_varint(out, file->index_start);
    buffer_put_sized(out, file->front.next, file->front.left);
    buffer_put_sized(out, file->parts.next, file->parts.left);
    buffer_put_sized(out, file->back.next, file->back.left);
    buffer_put_sized(out, file->slices.next, file->slices.left);
}

static bool adds_up(const struct stored_file *file)
{
    uint64_t size = file->front.left + file->back.left;
    struct reader parts = file->parts;
    while (parts.left && !parts.failed) {
        struct part part = part_take(&parts);
        parts.failed |= !part.size || part.size > UINT32_MAX;
        size += part.size;
    }
    return !parts.failed && file->size <= INT64_MAX && file->index_start <= file->size &&
           (file->parts.left ? size == file->size : size <= file->size) &&
           (!file->slices.left || slices_cover(file->slices, stored_index_size(file)));
}

void stored_file_decode(struct reader *in, struct stored_file *file)
{
    struct reader name = reader_sized(in);
    *file = (struct stored_file){.size = reader_varint(in)};
    file->index_start = reader_varint(in);
    file->front = reader_sized(in);
    file->parts = reader_sized(in);
    file->back = reader_sized(in);
    file->slices = reader_sized(in);
    in->failed |= !name.left || name.left >= sizeof file->name || *name.next == '.' ||
                  memchr(name.next, '/', name.left) || !adds_up(file);
    if (!in->failed)
        memcpy(file->name, name.next, name.left);
}

bool split_series_path(const char *path, uint64_t *series, const char **name)
{
    size_t length = strlen(SERIES_DIRECTORY "/");
    if (strncmp(path, SERIES_DIRECTORY "/", length) != 0)
        return false;
    char *end;
    *series = strtoull(path + length, &end, 16);
    *name = end + (*end == '/');
    return true;
}

bool has_suffix(const char *name, const char *suffix)
{
    const char *dot = strrchr(name, '.');
    return dot && !strcmp(dot + 1, suffix);
}

bool is_immutable_name(const char *name)
{
    return has_suffix(name, SEGMENT_SUFFIX) || has_suffix(name, DERIVED_SUFFIX);
}

int load_by_reading(struct io *io, const char *path, struct buffer *out)
{
    uint64_t size;
    int status = io->ops->size(io, path, &size);
    if (status)
        return status;
    char *room = buffer_reserve(out, size);
    if (!(status = room ? io->ops->read(io, path, 0, room, size) : -ENOMEM))
        out->size += size;
    return status;
}

/* Where a byte of a file lies, and how many follow it there. */
struct place {
    struct object object;
    uint64_t offset, size;
};

static void name_part(struct object *object, const char *path, uint64_t hash)
{
    uint64_t series = 0;
    const char *name;
    split_series_path(path, &series, &name);
    numbered_path(object->key, series, hash, PART_SUFFIX);
}

static struct place find_in_parts(const struct stored_file *file, const char *path, uint64_t offset)
{
    struct reader parts = file->parts;
    struct part part = part_take(&parts);
    for (offset -= file->front.left; offset >= part.size; part = part_take(&parts))
        offset -= part.size;
    struct place place = {{.size = part.size, .hash = part.hash}, offset, part.size - offset};
    name_part(&place.object, path, part.hash);
    return place;
}

static struct place find_in_slices(const struct stored_file *file, const char *path,
                                   uint64_t offset)
{
    struct slice_place found = slices_find(file->slices, offset - file->index_start);
    struct place place = {
        {.size = stored_index_size(file), .index = found.slice}, found.offset, found.size};
    name_part(&place.object, path, found.hash);
    return place;
}

static struct place find_place(const struct stored_file *file, const char *path, uint64_t offset)
{
    if (file->parts.left)
        return find_in_parts(file, path, offset);
    if (file->slices.left && offset >= file->index_start)
        return find_in_slices(file, path, offset);
    uint64_t index_end = file->index_start + stored_index_size(file);
    struct place place = {
        {.size = file->size, .index = {(int64_t)file->index_start, (int64_t)index_end - 1}},
        offset,
        file->size - file->back.left - offset};
    snprintf(place.object.key, sizeof place.object.key, "%s", path);
    return place;
}

int blame_remote(int status)
{
    return status == -EIO ? fail(EREMOTEIO, "%s", failure_text(status)) : status;
}

int stored_file_read(struct cache *cache, const struct stored_file *file, const char *path,
                     uint64_t offset, void *bytes, size_t size)
{
    if (offset > file->size || size > file->size - offset)
        return fail_damaged(path, "cut short");
    uint64_t back = file->size - file->back.left, end = offset + size;
    int status = 0;
    for (uint64_t at = offset, stop; !status && at < end; at = stop) {
        char *to = (char *)bytes + (at - offset);
        if (at < file->front.left) {
            stop = end < file->front.left ? end : file->front.left;
            memcpy(to, file->front.next + at, stop - at);
        } else if (at >= back) {
            stop = end;
            memcpy(to, file->back.next + (at - back), stop - at);
        } else {
            struct place place = find_place(file, path, at);
            stop = end < at + place.size ? end : at + place.size;
            status = cache_read(cache, &place.object, place.offset, to, stop - at);
        }
    }
    return blame_remote(status);
}
