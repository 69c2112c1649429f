#include "store/disk/replace.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/ids.h"
#include "store/disk/frame.h"

enum { COPY_STEP = 1 << 20, SECTOR = 512 };

int write_whole_file(struct io *io, const char *path, const struct buffer *contents)
{
    int status = contents->failed ? -ENOMEM : io->ops->create(io, path);
    if (!status)
        status = io->ops->write(io, path, 0, contents->data, contents->size);
    return status ? status : io->ops->sync(io, path);
}

static const char *draft_path(char draft[IO_PATH_MAX], const char *path)
{
    snprintf(draft, IO_PATH_MAX, "%s" DRAFT_SUFFIX, path);
    return draft;
}

int draft_write(struct io *io, const char *path, const struct buffer *contents)
{
    char draft[IO_PATH_MAX];
    return write_whole_file(io, draft_path(draft, path), contents);
}

int draft_adopt(struct io *io, const char *path)
{
    char draft[IO_PATH_MAX];
    return io->ops->rename(io, draft_path(draft, path), path);
}

void draft_discard(struct io *io, const char *path)
{
    char draft[IO_PATH_MAX];
    io->ops->remove(io, draft_path(draft, path));
}

int replace_file(struct io *io, const char *path, const struct buffer *contents)
{
    int status = draft_write(io, path, contents);
    if (status || (status = draft_adopt(io, path)))
        draft_discard(io, path);
    return status;
}

int copy_bytes(struct io *from, const char *from_path, struct io *to, const char *to_path,
               uint64_t offset, uint64_t end)
{
    if (offset >= end)
        return 0;
    size_t step = end - offset < COPY_STEP ? end - offset : COPY_STEP;
    char *bytes = malloc(step);
    int status = bytes ? 0 : -ENOMEM;
    for (; !status && offset < end; offset += step) {
        size_t size = end - offset < step ? end - offset : step;
        if (!(status = from->ops->read(from, from_path, offset, bytes, size)))
            status = to->ops->write(to, to_path, offset, bytes, size);
    }
    free(bytes);
    return status;
}

int load_what_is_left(struct io *io, const char *path, struct buffer *out, bool *unreadable)
{
    buffer_clear(out);
    *unreadable = false;
    uint64_t size;
    int status = io->ops->load(io, path, out);
    if (status != -EIO || (status = io->ops->size(io, path, &size)))
        return status;
    buffer_clear(out);
    if (!buffer_reserve(out, size))
        return -ENOMEM;
    for (size_t step; out->size < size; out->size += step) {
        step = size - out->size < SECTOR ? size - out->size : SECTOR;
        status = io->ops->read(io, path, out->size, out->data + out->size, step);
        if (status && status != -EIO)
            return status;
        if (status)
            memset(out->data + out->size, 0, step);
        *unreadable |= status != 0;
    }
    return 0;
}

int set_aside(struct io *io, const char *path)
{
    char aside[IO_PATH_MAX];
    snprintf(aside, sizeof aside, "%s.%08x" ASIDE_SUFFIX, path, (unsigned)random_id());
    struct buffer bytes = {0};
    bool unreadable;
    int status = load_what_is_left(io, path, &bytes, &unreadable);
    if (!status && (status = write_whole_file(io, aside, &bytes)))
        io->ops->remove(io, aside);
    buffer_release(&bytes);
    return status == -ENOENT ? 0 : status;
}
