#include "store/segment/segment.h"

#include <stdlib.h>
#include <string.h>

#include "store/disk/frame.h"
#include "store/segment/records.h"

void segment_encode(const struct segment *segment, struct buffer *out)
{
    file_encode(segment->file, out);
    extent_encode(&segment->extent, out);
    buffer_put_varint(out, segment->blocks);
    buffer_put_varint(out, segment->index_bytes);
    buffer_put_varint(out, segment->head_size);
    buffer_put_varint(out, segment->expiry_rule);
    buffer_put_varint(out, segment->layout);
    buffer_put_varint(out, segment->part);
    buffer_put_u8(out, segment->compacted);
    buffer_put_u8(out, segment->full);
    buffer_put_varint(out, segment->copy_of);
    buffer_put_span(out, segment->ranks);
}

int segment_decode(struct reader *in, struct io *io, uint64_t series, struct segment *segment)
{
    if (!(segment->file = file_decode(in, io, series, SEGMENT_SUFFIX)))
        return -ENOMEM;
    extent_decode(in, &segment->extent);
    segment->blocks = reader_varint(in);
    segment->index_bytes = reader_varint(in);
    segment->head_size = (uint32_t)reader_varint(in);
    segment->expiry_rule = reader_varint(in);
    segment->layout = reader_varint(in);
    segment->part = reader_varint(in);
    segment->compacted = reader_u8(in);
    segment->full = reader_u8(in);
    segment->copy_of = reader_varint(in);
    segment->ranks = reader_span(in);
    return reader_status(in);
}

int segments_add(struct segments *list, const struct segment *segment)
{
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *segment))
        return -ENOMEM;
    list->items[list->count++] = *segment;
    file_retain(segment->file);
    return 0;
}

int segments_add_all(struct segments *list, const struct segments *more)
{
    int status = array_reserve(&list->items, &list->capacity, list->count + more->count,
                               sizeof *list->items);
    for (size_t i = 0; !status && i < more->count; i++)
        status = segments_add(list, &more->items[i]);
    return status;
}

void segments_remove(struct segments *list, size_t index, size_t count)
{
    if (!count)
        return;
    for (size_t i = index; i < index + count; i++)
        file_release(list->items[i].file);
    list->count -= count;
    memmove(&list->items[index], &list->items[index + count],
            (list->count - index) * sizeof *list->items);
}

const struct segment *segments_find(const struct segments *list, uint64_t id)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].file->id == id)
            return &list->items[i];
    return NULL;
}

void segments_release(struct segments *list)
{
    segments_remove(list, 0, list->count);
    free(list->items);
    *list = (struct segments){0};
}
