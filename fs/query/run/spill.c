#include "fs/query/run/spill.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/base/failure.h"

#define SPILL_MEMORY (4 << 20)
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

int spill_settle(struct spill *spill)
{
    if (spill->text.failed || spill->text.size < SPILL_MEMORY)
        return buffer_status(&spill->text);
    int status = spill->has_file ? 0 : temporary_file_open(&spill->file);
    spill->has_file = !status;
    if (!status)
        status = transfer(spill->file, true, spill->spilled, spill->text.data, spill->text.size);
    if (status)
        return status;
    spill->spilled += spill->text.size;
    buffer_clear(&spill->text);
    return 0;
}

/* How many of the `size` bytes at `offset` lie in the file. */
static size_t spilled_part(const struct spill *spill, uint64_t offset, size_t size)
{
    if (offset >= spill->spilled)
        return 0;
    return spill->spilled - offset < size ? (size_t)(spill->spilled - offset) : size;
}

int spill_read(const struct spill *spill, uint64_t offset, void *bytes, size_t size)
{
    size_t early = spilled_part(spill, offset, size);
    if (early < size)
        memcpy((char *)bytes + early, spill->text.data + (offset + early - spill->spilled),
               size - early);
    return transfer(spill->file, false, offset, bytes, early);
}

int spill_overwrite(struct spill *spill, uint64_t offset, const void *bytes, size_t size)
{
    size_t early = spilled_part(spill, offset, size);
    if (early < size)
        memcpy(spill->text.data + (offset + early - spill->spilled), (const char *)bytes + early,
               size - early);
    return transfer(spill->file, true, offset, (char *)bytes, early);
}

void spill_release(struct spill *spill)
{
    if (spill->has_file)
        close(spill->file);
    buffer_release(&spill->text);
    *spill = (struct spill){0};
}

size_t spill_begin_record(struct spill *spill)
{
    buffer_put_u32(&spill->text, 0);
    return spill->text.size;
}

int spill_end_record(struct spill *spill, size_t begun)
{
    uint32_t length = (uint32_t)(spill->text.size - begun);
    if (!spill->text.failed)
        memcpy(spill->text.data + begun - sizeof length, &length, sizeof length);
    return spill_settle(spill);
}

static int cursor_take(const struct spill *spill, struct record_cursor *cursor, size_t size,
                       struct reader *out)
{
    struct buffer *buffer = &cursor->buffer;
    if (buffer->size - cursor->used < size) {
        cursor->offset += cursor->used;
        cursor->used = 0;
        uint64_t left = spill_size(spill) - cursor->offset;
        size_t wanted = left < size + CURSOR_BYTES ? (size_t)left : size + CURSOR_BYTES;
        buffer_clear(buffer);
        char *room = buffer_reserve(buffer, wanted);
        int status = room ? spill_read(spill, cursor->offset, room, wanted) : -ENOMEM;
        if (status)
            return status;
        buffer->size = wanted;
    }
    *out = reader_over(buffer->data + cursor->used, size);
    cursor->used += size;
    return 0;
}

int spill_next_record(const struct spill *spill, struct record_cursor *cursor, struct reader *out)
{
    if (cursor->offset + cursor->used == spill_size(spill))
        return 0;
    int status = cursor_take(spill, cursor, sizeof(uint32_t), out);
    if (!status)
        status = cursor_take(spill, cursor, reader_u32(out), out);
    return status ? status : 1;
}
