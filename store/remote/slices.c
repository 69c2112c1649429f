#include "store/remote/slices.h"

enum { LEAST_SLICED = 64 << 10, MOST_MAP_BYTES = 4 << 10, SLICE_LEAVES = 64 };
enum { SLICE_SHARED, SLICE_OTHER, FIRST_SLICE, SLICE_COUNT = 256 };

struct mapping {
    struct buffer *map;
    uint64_t start, end; /* of the piece that is growing */
    uint8_t slice;
    bool disordered;
};

static void end_piece(struct mapping *mapping)
{
    if (mapping->end == mapping->start)
        return;
    buffer_put_varint(mapping->map, mapping->end - mapping->start);
    buffer_put_u8(mapping->map, mapping->slice);
    mapping->start = mapping->end;
}

static void map_up_to(struct mapping *mapping, uint64_t end, uint8_t slice)
{
    mapping->disordered |= end < mapping->end;
    if (end <= mapping->end)
        return;
    if (slice != mapping->slice)
        end_piece(mapping);
    mapping->slice = slice;
    mapping->end = end;
}

/* The slice for records [first, end) of a table. In post-order, the nodes over SLICE_LEAVES leaves
 * are contiguous, and the higher nodes between such stretches go to SLICE_SHARED. */
static uint8_t slice_of_records(uint64_t first, uint64_t end, bool is_forest)
{
    uint64_t size = is_forest ? 2 * SLICE_LEAVES - 1 : SLICE_LEAVES;
    for (uint64_t slice = FIRST_SLICE; slice < SLICE_COUNT; slice++) {
        uint64_t leaf = (slice - FIRST_SLICE) * SLICE_LEAVES;
        uint64_t start = is_forest ? forest_node_count(leaf) : leaf;
        if (end <= start + size)
            return first >= start ? (uint8_t)slice : SLICE_SHARED;
    }
    return SLICE_OTHER;
}

static void map_table(struct mapping *mapping, const struct table *table, bool is_forest)
{
    if (!table->record_size)
        return;
    map_up_to(mapping, table->offset, SLICE_OTHER);
    uint64_t per_page = TABLE_PAGE_BYTES / table->record_size;
    for (uint64_t first = 0; first < table->count; first += per_page) {
        uint64_t count = per_page < table->count - first ? per_page : table->count - first;
        map_up_to(mapping, mapping->end + count * table->record_size + sizeof(uint32_t),
                  slice_of_records(first, first + count, is_forest));
    }
}

static void reorder(struct reader pieces, const char *index, struct buffer *copy)
{
    for (unsigned slice = 0; slice < SLICE_COUNT; slice++) {
        const char *next = index;
        for (struct reader in = pieces; in.left;) {
            uint64_t size = reader_varint(&in);
            if (reader_u8(&in) == slice)
                buffer_put(copy, next, size);
            next += size;
        }
    }
}

int slices_make(const struct segment *segment, uint64_t end, struct buffer *map,
                struct buffer *copy)
{
    uint64_t start = segment->file->size - segment->index_bytes;
    const struct runs *runs;
    int status = end - start < LEAST_SLICED ? 0 : segment_runs(segment, NULL, &runs);
    if (status || end - start < LEAST_SLICED || runs->count != 1 || runs->items->sensors)
        return status;
    struct buffer pieces = {0}, index = {0};
    struct mapping mapping = {&pieces, start, .end = start};
    map_table(&mapping, &runs->items->places, false);
    map_table(&mapping, &runs->items->extents, true);
    for (size_t i = 0; i < runs->items->column_count; i++)
        map_table(&mapping, &runs->items->columns[i].nodes, true);
    map_up_to(&mapping, end, SLICE_OTHER);
    end_piece(&mapping);
    if (!(status = buffer_status(&pieces)) && !mapping.disordered &&
        pieces.size <= MOST_MAP_BYTES &&
        !(status = file_read_buffer(segment->file, start, end - start, &index, NULL))) {
        reorder(reader_over(pieces.data, pieces.size), index.data, copy);
        buffer_put_u64(map, contents_hash(copy->data, copy->size));
        buffer_put(map, pieces.data, pieces.size);
    }
    buffer_release(&pieces);
    buffer_release(&index);
    return status ? status : map->failed ? -ENOMEM : buffer_status(copy);
}

bool slices_cover(struct reader map, uint64_t size)
{
    reader_u64(&map);
    while (map.left && !map.failed) {
        uint64_t piece = reader_varint(&map);
        reader_u8(&map);
        map.failed |= piece > size;
        size -= piece;
    }
    return !map.failed && !size;
}

struct slice_place slices_find(struct reader map, uint64_t offset)
{
    struct slice_place place = {.hash = reader_u64(&map)};
    uint64_t sizes[SLICE_COUNT] = {0}, start = 0;
    uint8_t found = 0;
    for (uint64_t at = 0; map.left;) {
        uint64_t size = reader_varint(&map);
        uint8_t slice = reader_u8(&map);
        if (offset - at < size) {
            found = slice;
            place.offset = sizes[slice] + (offset - at);
            place.size = size - (offset - at);
        }
        sizes[slice] += size;
        at += size;
    }
    for (unsigned slice = 0; slice < found; slice++)
        start += sizes[slice];
    place.offset += start;
    place.slice = (struct span){(int64_t)start, (int64_t)(start + sizes[found]) - 1};
    return place;
}
