#include "store/segment/writer.h"

#include <stdlib.h>

#include "store/disk/frame.h"
#include "store/rows/wide.h"
#include "store/segment/band_writer.h"
#include "store/segment/draft.h"

struct open_run {
    struct block staged;       /* rows that do not fill a block yet */
    struct band_writer *bands; /* in place of that, in a layout by sensor */
    struct run_draft draft;
};

struct segment_writer {
    struct writer_options options;
    struct buffer image;
    uint64_t rows;
    struct open_run runs[];
};

int segment_writer_open(const struct writer_options *options, struct segment_writer **out)
{
    struct segment_writer *writer =
        calloc(1, sizeof *writer + options->layout.run_count * sizeof *writer->runs);
    if (!writer)
        return -ENOMEM;
    writer->options = *options;
    for (size_t i = 0; i < options->layout.run_count; i++)
        writer->runs[i].draft.ranks = options->layout.ranks[i];
    file_header_put(&writer->image, SEGMENT_KIND);
    *out = writer;
    return 0;
}

static int flush_block(struct segment_writer *writer, struct open_run *run)
{
    struct block *block = &run->staged;
    if (!block->rows)
        return 0;
    struct describer describer = writer->options.describer;
    struct draft_leaf leaf = {describe_rows(describer, block), writer->image.size, 0};
    int status = packed_encode(block, writer->options.effort, &writer->image);
    leaf.size = writer->image.size - leaf.offset;
    if (!status)
        status = run_draft_add_leaf(&run->draft, &leaf);
    for (size_t i = 0; !status && i < block->column_count; i++) {
        struct summary summary = describe_column(describer.rules, block, &block->columns[i]);
        status = run_draft_set_summary(&run->draft, block->columns[i].field, &summary);
    }
    block_recycle(block);
    return status;
}

/* How many more of these rows the staged block can take. */
static size_t room_for(const struct segment_writer *writer, const struct block *staged,
                       const struct block *rows)
{
    size_t columns =
        staged->column_count > rows->column_count ? staged->column_count : rows->column_count;
    size_t most = columns > WIDE_COLUMNS ? BLOCK_BYTES / row_bytes(columns)
                                         : writer->options.layout.block_rows;
    return most > staged->rows ? most - staged->rows : 0;
}

static int add_to_bands(struct segment_writer *writer, struct open_run *run,
                        const struct block *rows, struct picks picks)
{
    int status = run->bands ? 0 : band_writer_open(&writer->options, &run->draft, &run->bands);
    return status ? status : band_writer_add(run->bands, rows, picks);
}

int segment_writer_add(struct segment_writer *writer, size_t run, const struct block *rows,
                       const uint32_t *picks, size_t count)
{
    writer->rows += count;
    if (writer->options.layout.labels.count)
        return add_to_bands(writer, &writer->runs[run], rows, (struct picks){picks, 0, count});
    struct block *staged = &writer->runs[run].staged;
    int status = 0;
    for (size_t done = 0, step; !status && done < count; done += step) {
        size_t room = room_for(writer, staged, rows);
        step = room < count - done ? room : count - done;
        status = block_append_present(staged, rows,
                                      (struct picks){picks ? picks + done : NULL, done, step});
        if (!status &&
            (step == room || block_bytes(staged) >= BLOCK_BYTES || block_is_scattered(staged)))
            status = flush_block(writer, &writer->runs[run]);
    }
    return status;
}

int segment_writer_copy(struct segment_writer *writer, size_t run, struct leaf *leaf,
                        const struct extent *extent, const struct summary *summaries,
                        const uint32_t *fields, size_t field_count)
{
    struct run_draft *draft = &writer->runs[run].draft;
    int status = flush_block(writer, &writer->runs[run]);
    struct draft_leaf copied = {*extent, writer->image.size, leaf->size};
    if (!status)
        status = leaf_copy(leaf, &writer->image);
    if (!status)
        status = run_draft_add_leaf(draft, &copied);
    for (size_t i = 0; !status && i < field_count; i++)
        status = run_draft_set_summary(draft, fields[i], &summaries[i]);
    writer->rows += extent->rows;
    return status;
}

uint64_t segment_writer_room(const struct segment_writer *writer, uint64_t most_bytes)
{
    /* Each segment repeats the directory of its sensors, so those with one are longer. */
    uint64_t most_rows = SEGMENT_ROWS * (writer->options.layout.labels.count ? 2 : 1);
    uint64_t bytes = writer->image.size;
    for (size_t i = 0; i < writer->options.layout.run_count; i++) {
        const struct open_run *run = &writer->runs[i];
        if (run->bands && band_writer_is_crowded(run->bands))
            return 0;
        bytes += run->draft.summary_count * sizeof(struct summary) +
                 (run->bands ? band_writer_bytes(run->bands) : 0);
    }
    return bytes < most_bytes && writer->rows < most_rows ? most_rows - writer->rows : 0;
}

static int write_blocks(struct segment_writer *writer, struct open_run *run,
                        struct segment *segment)
{
    uint64_t count = 0;
    int status = run->bands ? band_writer_put_blocks(run->bands, &writer->image, &count)
                            : flush_block(writer, run);
    segment->blocks += run->bands ? count : run->draft.leaf_count;
    return status;
}

static int write_index(struct segment_writer *writer, struct segment *segment)
{
    size_t run_count = 0, blocks_end = writer->image.size;
    for (size_t i = 0; i < writer->options.layout.run_count; i++)
        run_count += writer->runs[i].draft.leaf_count > 0;
    struct buffer head = {0};
    frame_begin(&head);
    buffer_put_varint(&head, run_count);
    int status = 0;
    for (size_t i = 0; !status && i < writer->options.layout.run_count; i++) {
        const struct run_draft *draft = &writer->runs[i].draft;
        for (size_t leaf = 0; leaf < draft->leaf_count; leaf++)
            extent_merge(&segment->extent, &draft->leaves[leaf].extent);
        if (writer->runs[i].bands)
            status = band_writer_put_index(writer->runs[i].bands, &writer->image);
        if (!status && draft->leaf_count)
            status = run_draft_write(draft, &writer->image, &head);
    }
    frame_end(&head, 0, 0);
    writer->image.failed |= head.failed;
    buffer_put(&writer->image, head.data, head.size);
    buffer_put_u32(&writer->image, segment->head_size = (uint32_t)head.size);
    segment->index_bytes = writer->image.size - blocks_end;
    buffer_release(&head);
    return status;
}

int segment_writer_finish(struct segment_writer *writer, struct io *io, uint64_t series,
                          struct segment *out)
{
    const struct policy *policy = writer->options.describer.policy;
    *out = (struct segment){
        .extent = EXTENT_EMPTY,
        .expiry_rule = expiry_rule(policy->lifetime_field, policy->zone),
        .layout = layout_stamp(policy) | (policy->is_single ? 0 : LAYOUT_SOUGHT_SENSORS) |
                  (writer->options.layout.labels.count ? LAYOUT_BY_SENSOR : 0),
        .compacted = writer->options.effort == CODEC_BEST,
        .ranks = RANKS_ALL,
    };
    int status = 0;
    for (size_t i = 0; !status && i < writer->options.layout.run_count; i++)
        status = write_blocks(writer, &writer->runs[i], out);
    if (!status)
        status = write_index(writer, out);
    if (!status && !(status = file_write(io, series, SEGMENT_SUFFIX, &writer->image, &out->file)))
        out->file->rules = writer->options.describer.rules;
    return status;
}

void segment_writer_close(struct segment_writer *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; i < writer->options.layout.run_count; i++) {
        block_release(&writer->runs[i].staged);
        band_writer_close(writer->runs[i].bands);
        run_draft_release(&writer->runs[i].draft);
    }
    buffer_release(&writer->image);
    free(writer);
}
