#include "fs/query/spool.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/base/failure.h"

#define SPOOL_MEMORY (4 << 20)
#define CURSOR_BYTES (64 << 10)

/* Not /tmp, which is often memory itself. */
static const char *spill_directory(void)
{
    const char *chosen = secure_getenv("TMPDIR");
    if (chosen && *chosen)
        return chosen;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static int spill_failure(int code)
{
    return fail(code,
                "a large result or a hidden file needs room in %s: %s. Free some, or set TMPDIR",
                spill_directory(), strerror(code));
}

int temporary_file_open(int *file)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/seriesfs-XXXXXX", spill_directory()) >= (int)sizeof path)
        return spill_failure(ENAMETOOLONG);
    *file = mkostemp(path, O_CLOEXEC);
    if (*file < 0)
        return spill_failure(errno == ENOENT ? EIO : errno); /* ENOENT would blame the query */
    unlink(path);
    return 0;
}

static int transfer(int file, bool writes, uint64_t offset, char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t done = writes ? pwrite(file, bytes, size, (off_t)offset)
                              : pread(file, bytes, size, (off_t)offset);
        if (done < 0 && errno == EINTR)
            continue;
        if (done <= 0)
            return spill_failure(done < 0 ? errno : EIO);
        bytes += done;
        offset += (uint64_t)done;
        size -= (size_t)done;
    }
    return 0;
}

int temporary_file_write(int file, uint64_t offset, const void *bytes, size_t size)
{
    return transfer(file, true, offset, (char *)bytes, size);
}

int spool_settle(struct spool *spool)
{
    if (spool->text.failed || spool->text.size < SPOOL_MEMORY)
        return buffer_status(&spool->text);
    int status = spool->has_file ? 0 : temporary_file_open(&spool->file);
    spool->has_file = !status;
    if (!status)
        status = transfer(spool->file, true, spool->spilled, spool->text.data, spool->text.size);
    if (status)
        return status;
    spool->spilled += spool->text.size;
    buffer_clear(&spool->text);
    return 0;
}

/* How many of the `size` bytes at `offset` lie in the file. */
static size_t spilled_part(const struct spool *spool, uint64_t offset, size_t size)
{
    if (offset >= spool->spilled)
        return 0;
    return spool->spilled - offset < size ? (size_t)(spool->spilled - offset) : size;
}

int spool_read(const struct spool *spool, uint64_t offset, void *bytes, size_t size)
{
    size_t early = spilled_part(spool, offset, size);
    if (early < size)
        memcpy((char *)bytes + early, spool->text.data + (offset + early - spool->spilled),
               size - early);
    return transfer(spool->file, false, offset, bytes, early);
}

int spool_overwrite(struct spool *spool, uint64_t offset, const void *bytes, size_t size)
{
    size_t early = spilled_part(spool, offset, size);
    if (early < size)
        memcpy(spool->text.data + (offset + early - spool->spilled), (const char *)bytes + early,
               size - early);
    return transfer(spool->file, true, offset, (char *)bytes, early);
}

void spool_release(struct spool *spool)
{
    if (spool->has_file)
        close(spool->file);
    buffer_release(&spool->text);
    *spool = (struct spool){0};
}

size_t spool_begin_record(struct spool *spool)
{
    buffer_put_u32(&spool->text, 0);
    return spool->text.size;
}

int spool_end_record(struct spool *spool, size_t begun)
{
    uint32_t length = (uint32_t)(spool->text.size - begun);
    if (!spool->text.failed)
        memcpy(spool->text.data + begun - sizeof length, &length, sizeof length);
    return spool_settle(spool);
}

static int cursor_take(const struct spool *spool, struct record_cursor *cursor, size_t size,
                       struct reader *out)
{
    struct buffer *buffer = &cursor->buffer;
    if (buffer->size - cursor->used < size) {
        cursor->offset += cursor->used;
        cursor->used = 0;
        uint64_t left = spool_size(spool) - cursor->offset;
        size_t wanted = left < size + CURSOR_BYTES ? (size_t)left : size + CURSOR_BYTES;
        buffer_clear(buffer);
        char *room = buffer_reserve(buffer, wanted);
        int status = room ? spool_read(spool, cursor->offset, room, wanted) : -ENOMEM;
        if (status)
            return status;
        buffer->size = wanted;
    }
    *out = reader_over(buffer->data + cursor->used, size);
    cursor->used += size;
    return 0;
}

int spool_next_record(const struct spool *spool, struct record_cursor *cursor, struct reader *out)
{
    if (cursor->offset + cursor->used == spool_size(spool))
        return 0;
    int status = cursor_take(spool, cursor, sizeof(uint32_t), out);
    if (!status)
        status = cursor_take(spool, cursor, reader_u32(out), out);
    return status ? status : 1;
}
