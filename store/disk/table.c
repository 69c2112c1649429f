#include "store/disk/table.h"

#include <string.h>

#include "store/base/hash_slots.h"
#include "store/disk/frame.h"

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void choose_packing(struct table *table, const int64_t *records, unsigned member)
{
    struct span bounds = SPAN_EMPTY;
    for (size_t i = 0; i < table->count; i++) {
        int64_t value = records[i * table->members + member];
        bounds = span_join(bounds, (struct span){value, value});
    }
    uint64_t unit = 0;
    for (size_t i = 0; i < table->count && unit != 1; i++)
        unit = common_divisor(
            (uint64_t)records[i * table->members + member] - (uint64_t)bounds.first, unit);
    uint64_t largest = unit ? span_width(bounds) / unit : 0;
    table->bases[member] = table->count ? bounds.first : 0;
    table->units[member] = unit;
    table->widths[member] = (uint8_t)(largest ? (71 - __builtin_clzll(largest)) / 8 : 0);
    table->record_size += table->widths[member];
}

void table_put_record(const struct table *table, const int64_t *record, struct buffer *out)
{
    for (unsigned i = 0; i < table->members; i++) {
        if (!table->widths[i])
            continue;
        uint64_t steps = ((uint64_t)record[i] - (uint64_t)table->bases[i]) / table->units[i];
        buffer_put(out, &steps, table->widths[i]);
    }
}

static void unpack(const struct table *table, const char *bytes, int64_t *record)
{
    for (unsigned i = 0, at = 0; i < table->members; at += table->widths[i++]) {
        uint64_t steps = 0;
        for (unsigned byte = 0; byte < table->widths[i]; byte++)
            steps |= (uint64_t)(uint8_t)bytes[at + byte] << (8 * byte);
        record[i] = (int64_t)((uint64_t)table->bases[i] + steps * table->units[i]);
    }
}

void table_take_record(const struct table *table, struct reader *in, int64_t *record)
{
    const char *bytes = reader_take(in, table->record_size);
    if (in->failed)
        memset(record, 0, table->members * sizeof *record);
    else
        unpack(table, bytes, record);
}

void table_write(const int64_t *records, size_t count, unsigned members, struct buffer *image,
                 struct table *out)
{
    *out = (struct table){.offset = image->size, .count = count, .members = (uint8_t)members};
    for (unsigned member = 0; member < members; member++)
        choose_packing(out, records, member);
    for (size_t i = 0; out->record_size && i < count && !image->failed;) {
        size_t start = image->size;
        while (i < count && image->size - start + out->record_size <= TABLE_PAGE_BYTES)
            table_put_record(out, &records[i++ * members], image);
        if (!image->failed)
            buffer_put_u32(image, checksum(image->data + start, image->size - start, start));
    }
}

void page_cache_init(struct page_cache *cache, struct scan_cost *cost)
{
    cache->cost = cost;
    memset(cache->keys, 0, sizeof cache->keys);
}

static int fetch_page(struct page_cache *cache, const struct file *file, uint64_t offset,
                      size_t size, const char **out)
{
    size_t slot = hash_to_bits(offset + file->id, PAGE_CACHE_BITS);
    char *page = cache->pages[slot];
    *out = page;
    if (cache->keys[slot].file == file && cache->keys[slot].offset == offset)
        return 0;
    cache->keys[slot].file = NULL;
    uint32_t sum;
    int status = file_read(file, offset, page, size + sizeof sum, cache->cost);
    if (status)
        return status;
    memcpy(&sum, page + size, sizeof sum);
    if (sum != checksum(page, size, offset))
        return fail_damaged(file->path, "an index page");
    cache->keys[slot].file = file;
    cache->keys[slot].offset = offset;
    return 0;
}

int table_get(const struct table *table, const struct file *file, struct page_cache *cache,
              uint64_t index, int64_t *record)
{
    if (index >= table->count)
        return fail_damaged(file->path, "an index that is too short");
    const char *page = "";
    uint64_t place = 0;
    if (table->record_size) {
        uint64_t per_page = TABLE_PAGE_BYTES / table->record_size;
        place = index % per_page;
        uint64_t left = table->count - (index - place);
        uint64_t stride = per_page * table->record_size + sizeof(uint32_t);
        int status = fetch_page(cache, file, table->offset + index / per_page * stride,
                                (left < per_page ? left : per_page) * table->record_size, &page);
        if (status)
            return status;
    }
    unpack(table, page + place * table->record_size, record);
    return 0;
}

void table_encode(const struct table *table, struct buffer *out)
{
    buffer_put_varint(out, table->offset);
    buffer_put_varint(out, table->count);
    buffer_put_u8(out, table->members);
    for (unsigned i = 0; i < table->members; i++) {
        buffer_put_u8(out, table->widths[i]);
        buffer_put_signed(out, table->bases[i]);
        if (table->widths[i])
            buffer_put_varint(out, table->units[i]);
    }
}

void table_decode(struct reader *in, unsigned members, struct table *table)
{
    *table = (struct table){.offset = reader_varint(in), .members = (uint8_t)members};
    table->count = reader_varint(in);
    in->failed |= reader_u8(in) != members;
    for (unsigned i = 0; i < members; i++) {
        uint8_t width = reader_u8(in);
        in->failed |= width > 8;
        table->widths[i] = in->failed ? 0 : width;
        table->record_size += table->widths[i];
        table->bases[i] = reader_signed(in);
        table->units[i] = width ? reader_varint(in) : 0;
    }
}

int64_t double_to_member(double value)
{
    int64_t member;
    memcpy(&member, &value, sizeof member);
    return member;
}

double double_from_member(int64_t member)
{
    double value;
    memcpy(&value, &member, sizeof value);
    return value;
}
