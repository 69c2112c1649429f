#include "store/base/heap.h"

#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "index/span.h"
#include "store/base/thread.h"

#ifdef __GLIBC__
#define LOAD_OVER_AFTER (5 * NANOS_PER_SECOND)
#define HUGE_PAGE ((uintptr_t)2 << 20)

struct limits {
    int mapped_from, trimmed_from, growth;
};

static const struct limits USUAL = {8 << 20, 64 << 20, 1 << 20};
static const struct limits LOADING = {32 << 20, INT_MAX, 32 << 20};

static struct {
    pthread_mutex_t lock;
    bool is_tuned, is_loading;
    int64_t noted_at;
    char *start, *advised_end;
} heap = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void set_limits(struct limits limits)
{
    mallopt(M_MMAP_THRESHOLD, limits.mapped_from);
    mallopt(M_TRIM_THRESHOLD, limits.trimmed_from);
    mallopt(M_TOP_PAD, limits.growth);
}

void heap_keep_freed_memory(void)
{
    mallopt(M_ARENA_MAX, 1);
    set_limits(USUAL);
    heap.start = sbrk(0);
    heap.start += -(uintptr_t)heap.start % HUGE_PAGE;
    heap.is_tuned = true;
}

/* Returns the heap's end. Failure only costs time. */
static char *advise(int advice)
{
    char *end = sbrk(0);
    if (end > heap.start)
        madvise(heap.start, (size_t)(end - heap.start), advice);
    return end;
}

void heap_note_load(void)
{
    if (!heap.is_tuned)
        return;
    pthread_mutex_lock(&heap.lock);
    if (!heap.is_loading)
        set_limits(LOADING);
    heap.is_loading = true;
    heap.noted_at = monotonic_now();
    /* What the heap gains does not inherit the advice. */
    if (sbrk(0) != heap.advised_end)
        heap.advised_end = advise(MADV_HUGEPAGE);
    pthread_mutex_unlock(&heap.lock);
}

void heap_relax(void)
{
    pthread_mutex_lock(&heap.lock);
    if (heap.is_loading && monotonic_now() - heap.noted_at >= LOAD_OVER_AFTER) {
        set_limits(USUAL);
        /* Or else the kernel would fill the holes again, to make huge pages. */
        advise(MADV_NOHUGEPAGE);
        heap.advised_end = NULL;
        malloc_trim((size_t)USUAL.growth);
        heap.is_loading = false;
    }
    pthread_mutex_unlock(&heap.lock);
}
#else
void heap_keep_freed_memory(void)
{
}

void heap_note_load(void)
{
}

void heap_relax(void)
{
}
#endif
