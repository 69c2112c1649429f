#include "store/segment/rescue.h"

#include <stdlib.h>

#include "store/disk/frame.h"
#include "store/rows/summarize.h"
#include "store/segment/describe.h"
#include "store/segment/draft.h"
#include "store/segment/layout.h"
#include "store/segment/packed.h"

/* A field's entry in a block's header is at most a number, a size and a checksum, and a strand's
 * an end and a sensor. */
enum { LONGEST_HEADER = 64 + SCHEMA_MAX_FIELDS * 12 + BLOCK_ROWS * 8 };

/* The size of the block whose sound header starts here, or else 0. */
static int probe(struct reader in, struct packed *packed, uint64_t *size)
{
    int status = -EIO;
    if (packed_header_size(in.next) <= LONGEST_HEADER)
        status = packed_parse(in.next, in.left, packed);
    *size = status ? 0 : packed->size;
    return status == -EIO ? 0 : status;
}

static bool may_hold(const struct segment *segment, const struct block *block)
{
    struct extent extent = EXTENT_EMPTY;
    block_extent(block, 0, block->rows, &extent);
    return span_covers(segment->extent.times, extent.times) &&
           span_covers(segment->extent.arrivals, extent.arrivals);
}

int find_blocks(const struct buffer *image, const struct segment *segment, block_visitor visit,
                void *context)
{
    struct packed packed = {0};
    struct block block = {0};
    int status = 0;
    for (uint64_t offset = FILE_HEADER_SIZE, size;
         !status && offset + FRAME_HEADER_SIZE < image->size; offset += size ? size : 1) {
        struct reader in = reader_over(image->data + offset, image->size - offset);
        if ((status = probe(in, &packed, &size)) || !size)
            continue;
        if (!(status = packed_decode(&in, &block)) && packed.strands.end)
            status = block_sort(&block);
        if (!status && (!segment || may_hold(segment, &block)))
            status = visit(context, &block, offset, size);
        else if (status == -EIO)
            status = 0;
    }
    packed_release(&packed);
    block_release(&block);
    return status;
}

struct shortfall shortfall_start(const struct segment *segment)
{
    return (struct shortfall){segment,          segment->extent.rows,        segment->blocks,
                              FILE_HEADER_SIZE, segment->extent.times.first, SPAN_EMPTY};
}

void shortfall_see(struct shortfall *shortfall, const struct block *block, uint64_t offset,
                   uint64_t size)
{
    if (offset != shortfall->offset)
        shortfall->gaps =
            span_join(shortfall->gaps, (struct span){shortfall->last_time, block->times[0]});
    shortfall->offset = offset + size;
    shortfall->last_time = block->times[block->rows - 1];
    shortfall->rows -= block->rows < shortfall->rows ? block->rows : shortfall->rows;
    shortfall->blocks -= shortfall->blocks > 0;
}

/* Where blocks are in order of time, missing rows lie between the blocks on either side of each
 * gap. */
struct span shortfall_times(const struct shortfall *shortfall)
{
    const struct segment *segment = shortfall->segment;
    if (!layout_is_in_order(segment->layout))
        return segment->extent.times;
    if (shortfall->offset == segment->file->size - segment->index_bytes)
        return shortfall->gaps;
    return span_join(shortfall->gaps,
                     (struct span){shortfall->last_time, segment->extent.times.last});
}

struct rescued_run {
    struct run_draft draft;
    struct row_key last;
};

struct rescue {
    struct shortfall shortfall;
    struct rescued_run *runs;
    size_t count, capacity;
};

/* Picks any run that the block sorts after. Rescued runs have all ranks, so only order
 * matters. */
static struct rescued_run *run_for(struct rescue *rescue, const struct block *block)
{
    for (size_t i = 0; i < rescue->count; i++)
        if (row_key_before(rescue->runs[i].last, block_key(block, 0)))
            return &rescue->runs[i];
    if (array_reserve(&rescue->runs, &rescue->capacity, rescue->count + 1, sizeof *rescue->runs))
        return NULL;
    rescue->runs[rescue->count] = (struct rescued_run){.draft.ranks = RANKS_ALL};
    return &rescue->runs[rescue->count++];
}

static int index_block(void *context, struct block *block, uint64_t offset, uint64_t size)
{
    struct rescue *rescue = context;
    const struct segment *segment = rescue->shortfall.segment;
    struct rescued_run *run = run_for(rescue, block);
    if (!run)
        return -ENOMEM;
    run->last = block_key(block, block->rows - 1);
    shortfall_see(&rescue->shortfall, block, offset, size);
    struct draft_leaf leaf = {EXTENT_EMPTY, offset, size};
    block_extent(block, 0, block->rows, &leaf.extent);
    leaf.extent.expiries = segment->extent.expiries;
    int status = run_draft_add_leaf(&run->draft, &leaf);
    for (size_t i = 0; !status && i < block->column_count; i++) {
        struct summary summary = describe_column(segment->file->rules, block, &block->columns[i]);
        status = run_draft_set_summary(&run->draft, block->columns[i].field, &summary);
    }
    return status;
}

static int write_lost_run(const struct shortfall *shortfall, struct buffer *image,
                          struct buffer *head)
{
    struct draft_leaf leaf = {.extent = shortfall->segment->extent};
    leaf.extent.rows = shortfall->rows;
    leaf.extent.times = shortfall_times(shortfall);
    return run_draft_write(&(struct run_draft){RANKS_ALL, &leaf, .leaf_count = 1}, image, head);
}

/* The new tables get offsets past the end of the file, which file_read serves from file->patch. */
static int write_index(const struct rescue *rescue, struct buffer *image, struct buffer *head)
{
    uint64_t size = rescue->shortfall.segment->file->size;
    buffer_clear(image);
    if (!buffer_reserve(image, size))
        return -ENOMEM;
    image->size = size;
    frame_begin(head);
    buffer_put_varint(head, rescue->count + (rescue->shortfall.rows > 0));
    int status = 0;
    for (size_t i = 0; !status && i < rescue->count; i++)
        status = run_draft_write(&rescue->runs[i].draft, image, head);
    if (!status && rescue->shortfall.rows)
        status = write_lost_run(&rescue->shortfall, image, head);
    frame_end(head, 0, 0);
    return status ? status : image->failed ? -ENOMEM : buffer_status(head);
}

static int index_image(const struct segment *segment, struct buffer *image, struct runs *runs)
{
    struct file *file = segment->file;
    struct rescue rescue = {.shortfall = shortfall_start(segment)};
    int status = find_blocks(image, segment, index_block, &rescue);
    if (!status && !(status = write_index(&rescue, image, &runs->head)) &&
        !(status = runs_parse(file, runs))) {
        runs->items[runs->count - 1].lost = rescue.shortfall.rows > 0;
        buffer_clear(&file->patch);
        buffer_put(&file->patch, image->data + file->size, image->size - file->size);
        status = buffer_status(&file->patch);
    }
    for (size_t i = 0; i < rescue.count; i++)
        run_draft_release(&rescue.runs[i].draft);
    free(rescue.runs);
    return status;
}

int rescue_runs(const struct segment *segment, struct runs **out)
{
    struct file *file = segment->file;
    struct buffer image = {0};
    struct runs *runs = calloc(1, sizeof *runs);
    int status = runs ? file->io->ops->load(file->io, file->path, &image) : -ENOMEM;
    /* If the file is sound after all, the read error was transient: fail, and cache no rescue. */
    if (!status && checksum(image.data, image.size, 0) == file->checksum)
        status = -EIO;
    if (!status && !(status = refuse_newer_file(&image, file->path)))
        status = index_image(segment, &image, runs);
    buffer_release(&image);
    if (!status)
        *out = runs;
    else if (runs)
        runs_free(runs);
    return status;
}
