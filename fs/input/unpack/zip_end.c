#include "fs/input/unpack/zip_end.h"

#include "store/base/bytes.h"
#include "store/base/failure.h"

#define END_BYTES 22
#define COUNT_AT 10
#define LONG_COUNT_AT 32
#define LOCATOR_BYTES 20 /* which stands before it in the 64-bit format */

static struct reader reader_at(struct slice bytes, size_t offset)
{
    return reader_over(bytes.text + offset, bytes.length - offset);
}

static bool is_padding(struct slice bytes)
{
    for (size_t i = 0; i < bytes.length; i++)
        if ((uint8_t)bytes.text[i] > ' ')
            return false;
    return true;
}

static int refuse_joined(void)
{
    return fail(EINVAL, "the zip data is damaged, or joined to other data; give each zip file by "
                        "itself");
}

static int check_long_end(struct file_stream *file, struct slice locator, uint16_t *count)
{
    struct reader fields = reader_at(locator, 8);
    uint64_t offset = reader_u64(&fields);
    struct slice record;
    file_stream_seek(file, offset);
    int status = stream_peek(&file->stream, &record);
    if (status || record.length < LONG_COUNT_AT + sizeof *count ||
        !slice_starts_with(record, "PK\6\6"))
        return status ? status : refuse_joined();
    memcpy(count, record.text + LONG_COUNT_AT, sizeof *count);
    return 0;
}

/* The record is at `at` in the file's last bytes. */
static int check_end(struct file_stream *file, struct slice tail, size_t at, uint16_t *count)
{
    memcpy(count, tail.text + at + COUNT_AT, sizeof *count);
    struct reader fields = reader_at(tail, at + 12);
    uint64_t directory_size = reader_u32(&fields), directory_offset = reader_u32(&fields);
    size_t comment_size = reader_u8(&fields);
    comment_size |= (size_t)reader_u8(&fields) << 8;
    if (!reader_take(&fields, comment_size) && comment_size)
        return packing_refuse_cut(PACKING_ZIP);
    if (!is_padding((struct slice){fields.next, fields.left}))
        return refuse_joined();
    if (at >= LOCATOR_BYTES && slice_starts_with(slice_from(tail, at - LOCATOR_BYTES), "PK\6\7"))
        return check_long_end(file, slice_from(tail, at - LOCATOR_BYTES), count);
    return directory_offset + directory_size == file->size - tail.length + at ? 0 : refuse_joined();
}

int zip_check_end(struct file_stream *file, uint16_t *count)
{
    struct slice tail;
    file_stream_seek(file, file->size > STREAM_BYTES ? file->size - STREAM_BYTES : 0);
    int status = stream_peek(&file->stream, &tail);
    if (status)
        return status;
    size_t end = tail.length;
    while (end >= END_BYTES && !slice_starts_with(slice_from(tail, end - END_BYTES), "PK\5\6"))
        end--;
    status = end < END_BYTES ? packing_refuse_cut(PACKING_ZIP)
                             : check_end(file, tail, end - END_BYTES, count);
    file_stream_seek(file, 0);
    return status;
}
