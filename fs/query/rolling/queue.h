/* A queue that knows the total of its items, at a constant cost for each. Nothing is ever
 * subtracted, so a total is as exact as if its items had just been added up.
 *
 *        front: each item with the total of itself      back: the items, and
 *        and the later ones of the front                 one total of them all
 *   pop <- [ page in memory | page | page ]            [ page | page | page in memory ] <- push
 *
 * When the front runs out, the back becomes the front. Only the two outer pages are in memory. The
 * others are in a store that moves to a file, so memory does not grow with the queue. */
#pragma once

#include "store/base/spill.h"

/* Pages for any number of queues. Set `page_bytes`, and leave the rest zero. */
struct page_store {
    size_t page_bytes; /* room for a few items of every kind, after a header and a total */
    size_t memory;     /* that the queues hold outside the store */
    struct spill pages;
    uint64_t *unused;
    size_t unused_count, unused_capacity;
    struct buffer scratch;
};

void page_store_release(struct page_store *store);

/* All zeros is the total of no items. Both sizes are multiples of their types' alignments. */
struct queue_kind {
    size_t item_size, total_size;
    /* These two add in any order. */
    void (*add)(const struct queue_kind *kind, void *total, const void *item);
    void (*merge)(const struct queue_kind *kind, void *total, const void *other);
};

/* All zeros is empty. */
struct total_queue {
    uint64_t count;
    struct buffer back;  /* the total, and then the newest items */
    struct buffer front; /* a total and an item, and so on, from the newest to the oldest */
    uint64_t back_page, front_page; /* the newest and the oldest in the store, from 1, or 0 */
};

/* After a failure, a queue may only be released. */
int queue_push(struct page_store *store, const struct queue_kind *kind, struct total_queue *queue,
               const void *item);
/* The queue must have an item. It is valid until the next change. */
int queue_oldest(struct page_store *store, const struct queue_kind *kind, struct total_queue *queue,
                 const void **item);
/* Removes the item that queue_oldest has just given. */
void queue_pop(const struct queue_kind *kind, struct total_queue *queue);
/* Call queue_oldest first, unless the queue is empty. */
void queue_total(const struct queue_kind *kind, const struct total_queue *queue, void *total);
void queue_release(struct total_queue *queue);
