#include "store/check/salvage.h"

#include "store/upkeep/rewrite.h"
#include "store/write/series_state.h"

#define MOST_WAITING_BYTES ((uint64_t)96 << 20)
/* A field's entry in a block's header is at most a number, a size and a checksum. */
enum { LONGEST_HEADER = 64 + SCHEMA_MAX_FIELDS * 12 };

/* The size of the block whose sound header starts here, or else 0. */
static int probe(struct reader in, struct packed *packed, uint64_t *size)
{
    int status = -EIO;
    if (packed_header_size(in.next) <= LONGEST_HEADER)
        status = packed_parse(in.next, in.left, packed);
    *size = status ? 0 : packed->size;
    return status == -EIO ? 0 : status;
}

int find_blocks(const struct buffer *image, block_visitor visit, void *context)
{
    struct packed packed = {0};
    struct block block = {0};
    int status = 0;
    for (uint64_t offset = FILE_HEADER_SIZE, size;
         !status && offset + FRAME_HEADER_SIZE < image->size; offset += size ? size : 1) {
        struct reader in = reader_over(image->data + offset, image->size - offset);
        if ((status = probe(in, &packed, &size)) || !size)
            continue;
        status = packed_decode(&in, &block);
        if (!status)
            status = visit(context, &block, offset, size);
        else if (status == -EIO)
            status = 0;
    }
    packed_release(&packed);
    block_release(&block);
    return status;
}

int salvage_flush(struct salvage *salvage)
{
    struct view *view;
    int status = view_start(salvage->series, salvage->manifest, &view);
    if (!status)
        status = segments_add_all(&view->segments, &salvage->waiting);
    if ((status = view_finish(view, status, &view)))
        return status;
    status =
        rewrite_rows(view, &(struct rewrite_options){.effort = CODEC_SMALL}, &salvage->written);
    view_release(view);
    segments_release(&salvage->waiting);
    salvage->waiting_bytes = 0;
    return status;
}

int salvage_add(struct salvage *salvage, struct block *block)
{
    if (!block->rows)
        return 0;
    struct describer describer = {salvage->series->archive->options.rules,
                                  &salvage->manifest->config->policy};
    struct segment segment;
    int status = memory_segment(describer, block, &segment);
    if (status)
        return status;
    salvage->waiting_bytes += segment.file->size;
    status = segments_add(&salvage->waiting, &segment);
    file_release(segment.file);
    return status || salvage->waiting_bytes < MOST_WAITING_BYTES ? status : salvage_flush(salvage);
}

void salvage_release(struct salvage *salvage)
{
    segments_release(&salvage->waiting);
    segments_release(&salvage->written);
}
