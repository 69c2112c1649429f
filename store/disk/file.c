#include "store/disk/file.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"
#include "store/base/ids.h"
#include "store/disk/frame.h"
#include "store/disk/replace.h"

void series_path(char path[IO_PATH_MAX], uint64_t series, const char *name)
{
    snprintf(path, IO_PATH_MAX, "series/%016" PRIx64 "%s%.39s", series, name ? "/" : "",
             name ? name : "");
}

void numbered_path(char path[IO_PATH_MAX], uint64_t series, uint64_t id, const char *suffix)
{
    snprintf(path, IO_PATH_MAX, "series/%016" PRIx64 "/%016" PRIx64 ".%.8s", series, id, suffix);
}

uint64_t series_id_in(const char *name)
{
    return strspn(name, "0123456789abcdef") == 16 && !name[16] ? strtoull(name, NULL, 16) : 0;
}

uint64_t file_number_in(const char *name, const char *suffix)
{
    bool matches =
        strspn(name, "0123456789abcdef") == 16 && name[16] == '.' && !strcmp(name + 17, suffix);
    return matches ? strtoull(name, NULL, 16) : 0;
}

int series_remove_directory(struct io *io, uint64_t id)
{
    char path[IO_PATH_MAX];
    series_path(path, id, NULL);
    struct buffer names = {0};
    int status = io->ops->list(io, path, &names);
    for (size_t at = 0; !status && at < names.size; at += strlen(names.data + at) + 1) {
        series_path(path, id, names.data + at);
        status = io->ops->remove(io, path);
        status = status == -ENOENT ? 0 : status;
    }
    buffer_release(&names);
    series_path(path, id, NULL);
    if (!status && !(status = io->ops->remove(io, path)))
        status = io->ops->sync(io, SERIES_DIRECTORY);
    return status == -ENOENT ? 0 : status;
}

struct file *file_new(struct io *io, uint64_t series, uint64_t id, const char *suffix,
                      uint64_t size)
{
    struct file *file = calloc(1, sizeof *file);
    if (!file)
        return NULL;
    file->references = 1;
    file->io = io;
    file->id = id;
    file->size = size;
    if (io)
        numbered_path(file->path, series, id, suffix);
    pthread_mutex_init(&file->lock, NULL);
    return file;
}

void file_encode(const struct file *file, struct buffer *out)
{
    buffer_put_u64(out, file->id);
    buffer_put_varint(out, file->size);
    buffer_put_u32(out, file->checksum);
}

struct file *file_decode(struct reader *in, struct io *io, uint64_t series, const char *suffix)
{
    uint64_t id = reader_u64(in);
    struct file *file = file_new(io, series, id, suffix, reader_varint(in));
    if (file)
        file->checksum = reader_u32(in);
    return file;
}

int file_write(struct io *io, uint64_t series, const char *suffix, const struct buffer *contents,
               struct file **out)
{
    struct file *file =
        contents->failed ? NULL : file_new(io, series, random_id(), suffix, contents->size);
    if (!file)
        return -ENOMEM;
    file->discard = true;
    file->checksum = checksum(contents->data, contents->size, 0);
    int status = write_whole_file(io, file->path, contents);
    if (status)
        file_release(file);
    else
        *out = file;
    return status;
}

struct file *file_retain(struct file *file)
{
    file->references++;
    return file;
}

void file_release(struct file *file)
{
    if (!file || --file->references)
        return;
    /* If this fails, the next load of the series sweeps the file up. */
    if (file->discard)
        file->io->ops->remove(file->io, file->path);
    if (file->parsed)
        file->free_parsed(file->parsed);
    buffer_release(&file->patch);
    pthread_mutex_destroy(&file->lock);
    free(file);
}

static bool lies_within(const struct file *file, uint64_t offset, uint64_t size)
{
    return offset <= file->size && size <= file->size - offset;
}

static int read_patch(const struct file *file, uint64_t offset, void *bytes, size_t size)
{
    struct reader patch = reader_over(file->patch.data, file->patch.size);
    reader_take(&patch, offset - file->size);
    const char *found = reader_take(&patch, size);
    if (patch.failed)
        return fail_damaged(file->path, "it points past its end");
    memcpy(bytes, found, size);
    return 0;
}

int fail_gone(const struct file *file)
{
    return fail(EIO,
                "%s is gone; if the archive was being compacted, try again, and otherwise "
                "restore it from a backup or run seriesfs check --repair",
                file->path);
}

int file_read(const struct file *file, uint64_t offset, void *bytes, size_t size,
              struct scan_cost *cost)
{
    if (!lies_within(file, offset, size))
        return read_patch(file, offset, bytes, size);
    if (cost)
        cost->bytes_read += size;
    int status = file->io->ops->read(file->io, file->path, offset, bytes, size);
    return status == -ENOENT ? fail_gone(file) : status;
}

int file_read_buffer(const struct file *file, uint64_t offset, uint64_t size, struct buffer *out,
                     struct scan_cost *cost)
{
    buffer_clear(out);
    char *room = buffer_reserve(out, lies_within(file, offset, size) ? size : 0);
    int status = room ? file_read(file, offset, room, size, cost) : -ENOMEM;
    if (!status)
        out->size = size;
    return status;
}

int file_read_head(const struct file *file, const char *kind, struct scan_cost *cost,
                   struct buffer *head)
{
    char header[FILE_HEADER_SIZE];
    struct reader in = reader_over(header, sizeof header);
    uint32_t size = 0;
    int status = file_read(file, 0, header, sizeof header, cost);
    if (!status)
        status = file_header_take(&in, kind, file->path);
    if (!status)
        status = file_read(file, file->size - sizeof size, &size, sizeof size, cost);
    if (!status && size > file->size - sizeof size)
        return fail_damaged(file->path, "its head");
    return status ? status
                  : file_read_buffer(file, file->size - sizeof size - size, size, head, cost);
}

int file_parsed(struct file *file, int (*parse)(struct file *file, void *context), void *context,
                void **out)
{
    int status = 0;
    if (!file->parsed) {
        pthread_mutex_lock(&file->lock);
        if (!file->parsed)
            status = parse(file, context);
        pthread_mutex_unlock(&file->lock);
    }
    *out = file->parsed;
    return status;
}
