/* Records of 64-bit members, packed to one width so that arithmetic finds any of them.
 *
 * A member is stored as (value - base) / unit in the fewest whole bytes that hold it in every
 * record, so a constant member takes none. Records fill pages of at most TABLE_PAGE_BYTES, each
 * followed by a u32 checksum seeded with the page's offset. */
#pragma once

#include "store/disk/file.h"

#define TABLE_MAX_MEMBERS 20
#define TABLE_PAGE_BYTES 1024

/* Where a table lies and how it is packed. Stored apart from the records, as in a file's head. */
struct table {
    uint64_t offset, count;
    uint8_t members, record_size;
    uint8_t widths[TABLE_MAX_MEMBERS];
    int64_t bases[TABLE_MAX_MEMBERS];
    uint64_t units[TABLE_MAX_MEMBERS];
};

#define PAGE_CACHE_BITS 5

/* One reader's recent pages. Their files must outlive the cache. Start it with page_cache_init. */
struct page_cache {
    struct scan_cost *cost; /* may be NULL */
    struct {
        const struct file *file;
        uint64_t offset;
    } keys[1 << PAGE_CACHE_BITS];
    char pages[1 << PAGE_CACHE_BITS][TABLE_PAGE_BYTES + sizeof(uint32_t)];
};

void page_cache_init(struct page_cache *cache, struct scan_cost *cost);

/* Appends `count` records, of `members` values each, to the image of a file. */
void table_write(const int64_t *records, size_t count, unsigned members, struct buffer *image,
                 struct table *out);
/* Reads one record into `record`, which has room for the table's members. */
int table_get(const struct table *table, const struct file *file, struct page_cache *cache,
              uint64_t index, int64_t *record);

void table_encode(const struct table *table, struct buffer *out);
/* Fails the reader unless the table has `members` members. */
void table_decode(struct reader *in, unsigned members, struct table *table);

/* One record in the table's packing, for keeping a copy outside it. */
void table_put_record(const struct table *table, const int64_t *record, struct buffer *out);
void table_take_record(const struct table *table, struct reader *in, int64_t *record);

int64_t double_to_member(double value);
double double_from_member(int64_t member);
