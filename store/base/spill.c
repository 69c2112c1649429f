#include "store/base/spill.h"

#include <errno.h>
#include <unistd.h>

#include "store/base/temporary_file.h"

#define SPILL_MEMORY (4 << 20)
#define CURSOR_BYTES (64 << 10)

int spill_settle(struct spill *spill)
{
    if (spill->text.failed || spill->text.size < SPILL_MEMORY)
        return buffer_status(&spill->text);
    int status = spill->has_file ? 0 : temporary_file_open(&spill->file);
    spill->has_file = !status;
    if (!status)
        status =
            temporary_file_write(spill->file, spill->spilled, spill->text.data, spill->text.size);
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
    return temporary_file_read(spill->file, offset, bytes, early);
}

int spill_overwrite(struct spill *spill, uint64_t offset, const void *bytes, size_t size)
{
    size_t early = spilled_part(spill, offset, size);
    if (early < size)
        memcpy(spill->text.data + (offset + early - spill->spilled), (const char *)bytes + early,
               size - early);
    return temporary_file_write(spill->file, offset, bytes, early);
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
