#include "fs/query/best/cutoffs.h"

#include <stdlib.h>

#define HEAP_BYTES (24 << 20)
/* Leaves room for a block of new groups below the limit of by_values. */
#define GROUP_BYTES (20 << 20)

void cutoffs_init(struct cutoffs *cutoffs, const struct query *query, uint64_t wanted)
{
    *cutoffs =
        (struct cutoffs){.wanted = wanted, .groups = by_values_of(query), .loosest = RANK_WORST};
}

static void drop_heaps(struct cutoffs *cutoffs)
{
    for (size_t id = 0; id < cutoffs->count; id++) {
        free(cutoffs->items[id].heap);
        cutoffs->items[id] = (struct cutoff){.limit = cutoffs->items[id].limit};
    }
    cutoffs->heap_bytes = 0;
}

void cutoffs_release(struct cutoffs *cutoffs)
{
    drop_heaps(cutoffs);
    by_values_release(&cutoffs->groups);
    free(cutoffs->items);
}

static void forget_many_groups(struct cutoffs *cutoffs)
{
    if (by_values_bytes(&cutoffs->groups) <= GROUP_BYTES)
        return;
    drop_heaps(cutoffs);
    by_values_clear(&cutoffs->groups);
    cutoffs->count = 0;
    cutoffs->knows_all_groups = false;
    cutoffs->has_forgotten = true;
}

static int add_new_groups(struct cutoffs *cutoffs)
{
    size_t count = by_values_count(&cutoffs->groups);
    if (array_reserve(&cutoffs->items, &cutoffs->capacity, count, sizeof *cutoffs->items))
        return -ENOMEM;
    while (cutoffs->count < count)
        cutoffs->items[cutoffs->count++] = (struct cutoff){.limit = cutoffs->loosest};
    return 0;
}

int cutoffs_identify(struct cutoffs *cutoffs, const struct block *rows, uint32_t *ids)
{
    forget_many_groups(cutoffs);
    int status = by_values_identify(&cutoffs->groups, rows, ids);
    return status ? status : add_new_groups(cutoffs);
}

int cutoffs_find_node(struct cutoffs *cutoffs, const struct plan *plan, const struct node *node,
                      uint32_t *id)
{
    forget_many_groups(cutoffs);
    int status = by_values_add_node(&cutoffs->groups, plan, node, id);
    return status ? status : add_new_groups(cutoffs);
}

static void push(struct cutoff *cutoff, struct witness witness)
{
    size_t place = cutoff->count++;
    for (; place && rank_beats(&cutoff->heap[(place - 1) / 2].rank, &witness.rank);
         place = (place - 1) / 2)
        cutoff->heap[place] = cutoff->heap[(place - 1) / 2];
    cutoff->heap[place] = witness;
    cutoff->rows += witness.rows;
}

static void pop_worst(struct cutoff *cutoff)
{
    struct witness *heap = cutoff->heap, moved = heap[--cutoff->count];
    cutoff->rows -= heap[0].rows;
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < cutoff->count; place = child) {
        child += child + 1 < cutoff->count && rank_beats(&heap[child].rank, &heap[child + 1].rank);
        if (!rank_beats(&moved.rank, &heap[child].rank))
            break;
        heap[place] = heap[child];
    }
    heap[place] = moved;
}

static int grow_heap(struct cutoffs *cutoffs, struct cutoff *cutoff)
{
    size_t more = cutoff->capacity ? cutoff->capacity : 2;
    if (cutoffs->heap_bytes + more * sizeof *cutoff->heap > HEAP_BYTES) {
        drop_heaps(cutoffs);
        cutoffs->has_forgotten = true;
        more = 2;
    }
    struct witness *heap = realloc(cutoff->heap, (cutoff->capacity + more) * sizeof *heap);
    if (!heap)
        return -ENOMEM;
    cutoff->heap = heap;
    cutoff->capacity += more;
    cutoffs->heap_bytes += more * sizeof *heap;
    return 0;
}

int cutoffs_offer(struct cutoffs *cutoffs, uint32_t id, struct witness witness)
{
    struct cutoff *cutoff = &cutoffs->items[id];
    if (witness.rows == 0 || rank_beats(&cutoff->limit, &witness.rank))
        return 0;
    if (cutoff->count == cutoff->capacity && grow_heap(cutoffs, cutoff))
        return -ENOMEM;
    push(cutoff, witness);
    while (cutoff->rows - cutoff->heap[0].rows >= cutoffs->wanted)
        pop_worst(cutoff);
    if (cutoff->rows >= cutoffs->wanted)
        cutoff->limit = cutoff->heap[0].rank;
    return 0;
}

void cutoffs_restart(struct cutoffs *cutoffs, bool has_seen_all)
{
    cutoffs->knows_all_groups = has_seen_all && !cutoffs->has_forgotten;
    for (size_t id = 0; cutoffs->knows_all_groups && id < cutoffs->count; id++) {
        struct cutoff *cutoff = &cutoffs->items[id];
        cutoff->limit = cutoff->count ? cutoff->heap[0].rank : RANK_BEST;
    }
    drop_heaps(cutoffs);
    cutoffs_tighten(cutoffs);
}

void cutoffs_tighten(struct cutoffs *cutoffs)
{
    if (!cutoffs->knows_all_groups)
        return;
    cutoffs->loosest = RANK_BEST;
    for (size_t id = 0; id < cutoffs->count; id++)
        if (rank_beats(&cutoffs->loosest, &cutoffs->items[id].limit))
            cutoffs->loosest = cutoffs->items[id].limit;
}
