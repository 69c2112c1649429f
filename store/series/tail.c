#include "store/series/tail.h"

#include "store/segment/writer.h"

static void forget_open_copy(struct tail *tail)
{
    file_release(tail->open_copy.file);
    tail->open_copy.file = NULL;
}

int tail_freeze(struct tail *tail, struct describer describer)
{
    struct segments *frozen = &tail->frozen;
    if (!tail->open.rows)
        return 0;
    if (array_reserve(&frozen->items, &frozen->capacity, frozen->count + 1, sizeof *frozen->items))
        return -ENOMEM;
    struct segment *segment = &frozen->items[frozen->count];
    int status = memory_segment(describer, &tail->open, segment);
    if (status)
        return status;
    frozen->count++;
    tail->frozen_rows += segment->extent.rows;
    tail->frozen_bytes += segment->file->size;
    forget_open_copy(tail);
    return 0;
}

/* The open block has a column for every field of any of its rows, so sparse rows count in full. */
static bool has_room(const struct block *open, const struct block *rows)
{
    size_t together = open->rows + rows->rows;
    size_t cells = together * (open->column_count + rows->column_count) / 2;
    return together <= BLOCK_ROWS && cells * sizeof(union cell) <= BLOCK_BYTES &&
           block_bytes(open) <= BLOCK_BYTES;
}

int tail_add(struct tail *tail, struct describer describer, const struct block *rows)
{
    int status = 0;
    if (!has_room(&tail->open, rows)) {
        /* The next block will fill as this one did, so it need not grow by steps. */
        size_t expected = tail->open.rows;
        if (!(status = tail_freeze(tail, describer)))
            status = block_reserve(&tail->open, expected + expected / 16);
    }
    if (status)
        return status;
    forget_open_copy(tail);
    return block_append(&tail->open, rows, 0, rows->rows);
}

void tail_take_back(struct tail *tail, size_t rows)
{
    tail->open.rows -= rows;
}

void tail_drop_frozen(struct tail *tail, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        tail->frozen_rows -= tail->frozen.items[i].extent.rows;
        tail->frozen_bytes -= tail->frozen.items[i].file->size;
    }
    segments_remove(&tail->frozen, 0, count);
}

int memory_segment_of(struct describer describer, const struct block *rows, struct segment *out)
{
    struct block copy = {0};
    int status = block_append(&copy, rows, 0, rows->rows);
    if (!status)
        status = memory_segment(describer, &copy, out);
    block_release(&copy);
    return status;
}

int tail_show(struct tail *tail, struct describer describer, struct segments *list)
{
    int status = segments_add_all(list, &tail->frozen);
    if (status || !tail->open.rows)
        return status;
    if (!tail->open_copy.file)
        status = memory_segment_of(describer, &tail->open, &tail->open_copy);
    return status ? status : segments_add(list, &tail->open_copy);
}

uint64_t tail_rows(const struct tail *tail)
{
    return tail->frozen_rows + tail->open.rows;
}

uint64_t tail_bytes(const struct tail *tail)
{
    return tail->frozen_bytes + block_bytes(&tail->open);
}

void tail_release(struct tail *tail)
{
    forget_open_copy(tail);
    segments_release(&tail->frozen);
    block_release(&tail->open);
    *tail = (struct tail){0};
}
