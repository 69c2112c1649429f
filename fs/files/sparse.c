#include "fs/files/sparse.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/base/bytes.h"
#include "store/base/temporary_file.h"

/* What a page does not use is a hole, and takes no room. */
#define PAGE_BYTES ((size_t)256 << 10)

struct sparse_page {
    uint64_t number; /* its offset in pages */
    uint64_t start;  /* in the shared file */
    size_t used;     /* the rest reads as zeros, whatever the shared file holds there */
};

/* The file is open while any page is taken. */
static struct {
    pthread_mutex_t lock;
    int file;
    size_t made, taken;
    uint64_t *spare; /* with room for all that were made, so that giving back cannot fail */
    size_t spare_capacity;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void close_idle_pool(void)
{
    if (pool.made)
        close(pool.file);
    free(pool.spare);
    pool.spare = NULL;
    pool.made = pool.spare_capacity = 0;
}

static int take_page(uint64_t *start)
{
    int status = 0;
    pthread_mutex_lock(&pool.lock);
    if (pool.taken == pool.made) {
        status = array_reserve(&pool.spare, &pool.spare_capacity, pool.made + 1, sizeof *start);
        if (!status && !pool.made)
            status = temporary_file_open(&pool.file);
        if (!status)
            pool.spare[0] = (uint64_t)pool.made++ * PAGE_BYTES;
    }
    if (!status)
        *start = pool.spare[pool.made - ++pool.taken];
    else if (!pool.taken)
        close_idle_pool();
    pthread_mutex_unlock(&pool.lock);
    return status;
}

static void give_back(const struct sparse_page *page)
{
    /* If this fails, the room stays in use until the page is taken again. */
    fallocate(pool.file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)page->start,
              (off_t)PAGE_BYTES);
    pthread_mutex_lock(&pool.lock);
    pool.spare[pool.made - pool.taken--] = page->start;
    if (!pool.taken)
        close_idle_pool();
    pthread_mutex_unlock(&pool.lock);
}

/* The index of the first page with this number or a greater one. */
static size_t find_page(const struct sparse *sparse, uint64_t number)
{
    size_t low = 0, high = sparse->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (sparse->pages[middle].number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct sparse_page *page_at(const struct sparse *sparse, uint64_t offset)
{
    size_t index = find_page(sparse, offset / PAGE_BYTES);
    bool exists = index < sparse->count && sparse->pages[index].number == offset / PAGE_BYTES;
    return exists ? &sparse->pages[index] : NULL;
}

static int obtain_page(struct sparse *sparse, uint64_t offset, struct sparse_page **out)
{
    if ((*out = page_at(sparse, offset)))
        return 0;
    struct sparse_page page = {.number = offset / PAGE_BYTES};
    int status = array_reserve(&sparse->pages, &sparse->capacity, sparse->count + 1, sizeof page);
    if (status || (status = take_page(&page.start)))
        return status;
    size_t index = find_page(sparse, page.number);
    *out = &sparse->pages[index];
    memmove(*out + 1, *out, (sparse->count++ - index) * sizeof page);
    **out = page;
    return 0;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static int write_page(struct sparse_page *page, size_t within, const char *bytes, size_t size)
{
    static const char ZEROS[16 << 10];
    int status = 0;
    while (!status && page->used < within) {
        size_t count = least(within - page->used, sizeof ZEROS);
        if (!(status = temporary_file_write(pool.file, page->start + page->used, ZEROS, count)))
            page->used += count;
    }
    if (!status)
        status = temporary_file_write(pool.file, page->start + within, bytes, size);
    if (!status && page->used < within + size)
        page->used = within + size;
    return status;
}

int sparse_write(struct sparse *sparse, uint64_t offset, const char *bytes, size_t size)
{
    while (size) {
        size_t within = offset % PAGE_BYTES, count = least(size, PAGE_BYTES - within);
        struct sparse_page *page;
        int status = obtain_page(sparse, offset, &page);
        if (status || (status = write_page(page, within, bytes, count)))
            return status;
        offset += count;
        bytes += count;
        size -= count;
        if (sparse->size < offset)
            sparse->size = offset;
    }
    return 0;
}

int sparse_read(const struct sparse *sparse, uint64_t offset, char *bytes, size_t size)
{
    while (size) {
        size_t within = offset % PAGE_BYTES, count = least(size, PAGE_BYTES - within);
        const struct sparse_page *page = page_at(sparse, offset);
        size_t kept = page && page->used > within ? least(count, page->used - within) : 0;
        int status = kept ? temporary_file_read(pool.file, page->start + within, bytes, kept) : 0;
        if (status)
            return status;
        memset(bytes + kept, 0, count - kept);
        offset += count;
        bytes += count;
        size -= count;
    }
    return 0;
}

void sparse_resize(struct sparse *sparse, uint64_t size)
{
    while (sparse->count && sparse->pages[sparse->count - 1].number * PAGE_BYTES >= size)
        give_back(&sparse->pages[--sparse->count]);
    struct sparse_page *last = page_at(sparse, size);
    if (last)
        last->used = least(last->used, size % PAGE_BYTES);
    sparse->size = size;
}

void sparse_forget_before(struct sparse *sparse, uint64_t offset)
{
    size_t gone = find_page(sparse, offset / PAGE_BYTES);
    for (size_t i = 0; i < gone; i++)
        give_back(&sparse->pages[i]);
    if (gone)
        memmove(sparse->pages, sparse->pages + gone,
                (sparse->count -= gone) * sizeof *sparse->pages);
}

void sparse_release(struct sparse *sparse)
{
    sparse_resize(sparse, 0);
    free(sparse->pages);
    *sparse = (struct sparse){0};
}
