#include "fs/output/parquet/parquet.h"

#include "fs/output/parquet/footer.h"
#include "fs/output/parquet/statistics.h"

static int put_head(const struct typed_layout *layout, struct buffer *out)
{
    (void)layout;
    buffer_put_text(out, PARQUET_MAGIC);
    return 0;
}

/* A group is a chunk for each column. */
static size_t group_size(const struct typed_layout *layout)
{
    return layout->count * sizeof(struct chunk);
}

static int group_add(void *group, const struct typed_layout *layout, const struct cell_run *cells,
                     size_t first, size_t end, uint64_t place)
{
    struct chunk *chunks = group;
    int status = 0;
    (void)place;
    for (size_t i = 0; !status && i < layout->count; i++)
        status = chunk_add(&chunks[i], layout, layout->types[i], cells[i], first, end);
    return status;
}

static int group_finish(void *group, const struct typed_layout *layout, struct buffer *out,
                        struct buffer *entry)
{
    struct chunk *chunks = group;
    struct buffer statistics = {0};
    int status = 0;
    for (size_t i = 0; !status && i < layout->count; i++) {
        struct pages pages;
        buffer_clear(&statistics);
        chunk_put_statistics(&chunks[i], layout->types[i], &statistics);
        if (!(status = buffer_status(&statistics)) &&
            !(status = chunk_put_pages(&chunks[i], layout->types[i], out, &pages)))
            footer_note_chunk(pages, (struct slice){statistics.data, statistics.size}, entry);
        chunk_release(&chunks[i]);
    }
    buffer_release(&statistics);
    return status;
}

static void group_release(void *group, const struct typed_layout *layout)
{
    struct chunk *chunks = group;
    for (size_t i = 0; i < layout->count; i++)
        chunk_release(&chunks[i]);
}

const struct typed_operations PARQUET_OPERATIONS = {
    .has_strict_types = true,
    .most_rows = UINT64_MAX,
    .put_head = put_head,
    .group_size = group_size,
    .group_add = group_add,
    .group_finish = group_finish,
    .group_release = group_release,
    .put_tail = footer_put,
};
