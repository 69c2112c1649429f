#include "store/series/tail.h"

#include "store/base/heap.h"
#include "store/rows/wide.h"

/* Batches of so many rows, into a tail of this size, are a load. */
enum { BULK_ROWS = 64, BULK_BYTES = 1 << 20 };

static void drop_segments(struct segments *list, size_t index, size_t count)
{
    for (size_t i = index; i < index + count; i++)
        if (list->items[i].file->references > 1)
            memory_segment_retire(&list->items[i]);
    segments_remove(list, index, count);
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
    drop_segments(&tail->shown, 0, tail->shown.count);
    tail->shown_rows = 0;
    return 0;
}

/* The open block has a column for every field of any of its rows, so sparse rows count in full. */
static bool has_room(const struct block *open, const struct block *rows)
{
    size_t together = open->rows + rows->rows;
    size_t cells = together * (open->column_count + rows->column_count) / 2;
    return together <= BLOCK_ROWS && cells * sizeof(union cell) <= BLOCK_BYTES &&
           block_bytes(open) <= BLOCK_BYTES && !block_is_scattered(open);
}

int tail_add(struct tail *tail, struct describer describer, const struct block *rows)
{
    int status = 0;
    if (!has_room(&tail->open, rows)) {
        /* The next block will fill as this one did, so it need not grow by steps. */
        size_t expected = tail->open.rows;
        if (rows->rows >= BULK_ROWS && tail->frozen_bytes >= BULK_BYTES)
            heap_note_load();
        if (!(status = tail_freeze(tail, describer)))
            status = block_reserve(&tail->open, expected + expected / 16);
    }
    return status ? status
                  : block_append_present(&tail->open, rows, (struct picks){NULL, 0, rows->rows});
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
    drop_segments(&tail->frozen, 0, count);
}

static int segment_of_rows_from(struct describer describer, const struct block *rows, size_t first,
                                struct segment *out)
{
    struct block copy = {0};
    int status = block_append_present(&copy, rows, (struct picks){NULL, first, rows->rows - first});
    if (!status)
        status = memory_segment(describer, &copy, out);
    block_release(&copy);
    return status;
}

int memory_segment_of(struct describer describer, const struct block *rows, struct segment *out)
{
    return segment_of_rows_from(describer, rows, 0, out);
}

/* Copies that older views still hold are shared with the next, or else every open file would have
 * its own. Each is kept only if it is over twice as large as the next, so they stay few. */
static int show_new_rows(struct tail *tail, struct describer describer)
{
    struct segments *shown = &tail->shown;
    while (shown->count) {
        const struct segment *last = &shown->items[shown->count - 1];
        if (last->file->references > 1 &&
            last->extent.rows > 2 * (tail->open.rows - tail->shown_rows))
            break;
        tail->shown_rows -= last->extent.rows;
        drop_segments(shown, shown->count - 1, 1);
    }
    struct segment copy = {0};
    int status = segment_of_rows_from(describer, &tail->open, tail->shown_rows, &copy);
    if (!status && !(status = segments_add(shown, &copy)))
        tail->shown_rows = tail->open.rows;
    file_release(copy.file);
    return status;
}

int tail_show(struct tail *tail, struct describer describer, struct segments *list)
{
    int status = segments_add_all(list, &tail->frozen);
    if (!status && tail->shown_rows < tail->open.rows)
        status = show_new_rows(tail, describer);
    return status ? status : segments_add_all(list, &tail->shown);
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
    drop_segments(&tail->shown, 0, tail->shown.count);
    drop_segments(&tail->frozen, 0, tail->frozen.count);
    segments_release(&tail->shown);
    segments_release(&tail->frozen);
    block_release(&tail->open);
    *tail = (struct tail){0};
}
