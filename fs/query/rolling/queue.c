#include "fs/query/rolling/queue.h"

#include <stdalign.h>
#include <stdlib.h>

/* In the store, a page is this, a total and the items, oldest first. */
struct page_header {
    /* In the back, the page before it. In the front, the page after it; the total is then that of
     * the front's later pages. */
    alignas(max_align_t) uint64_t link;
    uint64_t count;
};

static size_t aligned(size_t size)
{
    return (size + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
}

static size_t entry_size(const struct queue_kind *kind)
{
    return aligned(kind->total_size) + aligned(kind->item_size);
}

static uint64_t place_of(const struct page_store *store, uint64_t page)
{
    return (page - 1) * store->page_bytes;
}

void page_store_release(struct page_store *store)
{
    spill_release(&store->pages);
    buffer_release(&store->scratch);
    free(store->unused);
}

/* Room for a page, and after it a total. NULL for want of memory. */
static struct page_header *scratch_page(struct page_store *store)
{
    if (!store->scratch.data && buffer_reserve(&store->scratch, 2 * store->page_bytes))
        memset(store->scratch.data, 0, 2 * store->page_bytes);
    return (struct page_header *)(void *)store->scratch.data;
}

static char *reserve(struct page_store *store, struct buffer *buffer, size_t size)
{
    size_t before = buffer->capacity;
    char *room = buffer_reserve(buffer, size);
    store->memory += buffer->capacity - before;
    return room;
}

static int store_back(struct page_store *store, const struct queue_kind *kind,
                      struct total_queue *queue)
{
    struct page_header *header = scratch_page(store);
    if (!header)
        return -ENOMEM;
    size_t total_size = aligned(kind->total_size);
    *header =
        (struct page_header){queue->back_page, (queue->back.size - total_size) / kind->item_size};
    memcpy(header + 1, queue->back.data, queue->back.size);
    queue->back.size = total_size;
    if (store->unused_count) {
        queue->back_page = store->unused[--store->unused_count];
        return spill_overwrite(&store->pages, place_of(store, queue->back_page), header,
                               store->page_bytes);
    }
    buffer_put(&store->pages.text, header, store->page_bytes);
    queue->back_page = spill_size(&store->pages) / store->page_bytes;
    return spill_settle(&store->pages);
}

int queue_push(struct page_store *store, const struct queue_kind *kind, struct total_queue *queue,
               const void *item)
{
    struct buffer *back = &queue->back;
    if (sizeof(struct page_header) + back->size + kind->item_size > store->page_bytes) {
        int status = store_back(store, kind, queue);
        if (status)
            return status;
    }
    size_t lacking = back->size ? 0 : aligned(kind->total_size);
    char *room = reserve(store, back, lacking + kind->item_size);
    if (!room)
        return -ENOMEM;
    memset(room, 0, lacking);
    memcpy(room + lacking, item, kind->item_size);
    back->size += lacking + kind->item_size;
    kind->add(kind, back->data, item);
    queue->count++;
    return 0;
}

/* Fills the empty front. `later` is the total of what follows the items there, or NULL. */
static int fill_front(struct page_store *store, const struct queue_kind *kind,
                      struct total_queue *queue, const char *items, size_t count, const void *later)
{
    char *entry = reserve(store, &queue->front, count * entry_size(kind));
    if (!entry)
        return -ENOMEM;
    queue->front.size = count * entry_size(kind);
    for (; count--; later = entry, entry += entry_size(kind)) {
        if (later)
            memcpy(entry, later, kind->total_size);
        else
            memset(entry, 0, kind->total_size);
        memcpy(entry + aligned(kind->total_size), items + count * kind->item_size, kind->item_size);
        kind->add(kind, entry, items + count * kind->item_size);
    }
    return 0;
}

/* Makes the back's pages those of the front, going from the newest to the oldest. */
static int turn_pages(struct page_store *store, const struct queue_kind *kind,
                      struct total_queue *queue)
{
    struct page_header *header = scratch_page(store);
    char *total = (char *)(header + 1), *items = total + aligned(kind->total_size);
    char *later = store->scratch.data + store->page_bytes;
    memset(later, 0, kind->total_size);
    int status = 0;
    while (!status && queue->back_page) {
        uint64_t page = queue->back_page;
        if ((status = spill_read(&store->pages, place_of(store, page), header, store->page_bytes)))
            break;
        queue->back_page = header->link;
        header->link = queue->front_page;
        queue->front_page = page;
        memcpy(total, later, kind->total_size);
        for (size_t i = 0; i < header->count; i++)
            kind->add(kind, later, items + i * kind->item_size);
        status = spill_overwrite(&store->pages, place_of(store, page), header,
                                 sizeof *header + kind->total_size);
    }
    return status;
}

static int load_front(struct page_store *store, const struct queue_kind *kind,
                      struct total_queue *queue)
{
    struct page_header *header = scratch_page(store);
    const char *total = (const char *)(header + 1);
    int status =
        spill_read(&store->pages, place_of(store, queue->front_page), header, store->page_bytes);
    if (status || (status = array_reserve(&store->unused, &store->unused_capacity,
                                          store->unused_count + 1, sizeof *store->unused)))
        return status;
    store->unused[store->unused_count++] = queue->front_page;
    queue->front_page = header->link;
    return fill_front(store, kind, queue, total + aligned(kind->total_size), header->count, total);
}

static int refill_front(struct page_store *store, const struct queue_kind *kind,
                        struct total_queue *queue)
{
    if (queue->front_page)
        return load_front(store, kind, queue);
    int status = 0;
    if (!queue->back_page)
        status = fill_front(store, kind, queue, queue->back.data + aligned(kind->total_size),
                            queue->count, NULL);
    else if (!(status = store_back(store, kind, queue)) &&
             !(status = turn_pages(store, kind, queue)))
        status = load_front(store, kind, queue);
    queue->back.size = 0;
    return status;
}

int queue_oldest(struct page_store *store, const struct queue_kind *kind, struct total_queue *queue,
                 const void **item)
{
    int status = queue->front.size ? 0 : refill_front(store, kind, queue);
    if (!status)
        *item = queue->front.data + queue->front.size - aligned(kind->item_size);
    return status;
}

void queue_pop(const struct queue_kind *kind, struct total_queue *queue)
{
    queue->front.size -= entry_size(kind);
    queue->count--;
}

void queue_total(const struct queue_kind *kind, const struct total_queue *queue, void *total)
{
    if (queue->front.size)
        memcpy(total, queue->front.data + queue->front.size - entry_size(kind), kind->total_size);
    else
        memset(total, 0, kind->total_size);
    if (queue->back.size)
        kind->merge(kind, total, queue->back.data);
}

void queue_release(struct total_queue *queue)
{
    buffer_release(&queue->back);
    buffer_release(&queue->front);
}
