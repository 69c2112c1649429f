#include "store/series/row_index.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "store/base/hash_slots.h"
#include "store/base/ids.h"
#include "store/base/large_memory.h"
#include "store/segment/records.h"
#include "store/series/kept_cells.h"

/* A batch that is in order reads up to this many blocks. */
enum { USUAL_BLOCKS = 4 };
/* Indexing a block costs about as much as scanning it this often. */
enum { BUILDING_COST = 4 };
/* In place of an arrival: several stored rows have this time and key. */
#define SEVERAL_ROWS (-1)

size_t row_index_limit = (size_t)1 << 28;
static atomic_size_t rows_in_all_indexes;

/* Differs after any change of the rows but an append. */
struct stamp {
    uint64_t revision, config_version, expired;
};

struct row_index {
    struct stamp stamp;
    uint64_t wasted_blocks; /* by scans since it was built */
    /* Covers the times of those scans, and those of `times` that were asked for meanwhile. So it
     * leaves behind what an import in order of time has passed. */
    struct span wanted;

    struct span times;    /* of the rows that it knows; empty until it is built */
    int64_t next_arrival; /* it knows no row from here on */
    bool is_full;         /* so it lacks some of those rows */
    uint64_t seed;
    struct key key;
    struct row_print *prints;
    size_t count, capacity;
    struct hash_slots slots;
    struct large_memory memory; /* of both */
    bool keeps_cells;
    struct kept_cells cells;
};

static struct stamp stamp_of(const struct view *view)
{
    return (struct stamp){view->manifest->revision, view_config_version(view),
                          view->manifest->expired};
}

static void forget_rows(struct row_index *index)
{
    rows_in_all_indexes -= index->count;
    large_memory_release(&index->memory);
    kept_cells_release(&index->cells);
    *index = (struct row_index){index->stamp, .wanted = SPAN_EMPTY, .times = SPAN_EMPTY};
}

void row_index_drop(struct row_index **index)
{
    if (*index)
        forget_rows(*index);
    free(*index);
    *index = NULL;
}

bool row_index_is_built(const struct row_index *index)
{
    return index && !span_is_empty(index->times);
}

/* Cells that column_cells_equal takes for equal hash alike. */
static uint64_t hash_cell(const struct column *column, size_t row, uint64_t seed)
{
    seed += column->field;
    if (column->form == COLUMN_TEXT) {
        size_t length;
        const char *text = column_text(column, row, &length);
        return XXH3_64bits_withSeed(text, length, seed);
    }
    int64_t members[2] = {true, column->cells[row].scaled};
    if (column->form != COLUMN_DECIMAL || column->scale) {
        number value = column_number(column, row);
        members[0] = number_to_member(value == 0 ? 0 : value, &members[1]);
    }
    return XXH3_64bits_withSeed(members, sizeof members, seed);
}

void row_index_print(const struct row_index *index, const struct block *rows,
                     struct row_print *prints)
{
    for (size_t row = 0; row < rows->rows; row++)
        prints[row] = (struct row_print){rows->times[row], rows->arrivals[row], 0, 0};
    for (const struct column *at = rows->columns; at < rows->columns + rows->column_count; at++) {
        bool is_key = key_has(&index->key, at->field);
        for (size_t row = 0; row < rows->rows; row++)
            if (column_has(at, row))
                *(is_key ? &prints[row].key : &prints[row].values) +=
                    hash_cell(at, row, index->seed);
    }
}

static uint32_t *find_slot(const struct row_index *index, const struct row_print *print)
{
    uint32_t *slot = hash_slots_first(&index->slots, (uint64_t)print->time + print->key);
    while (*slot && (index->prints[*slot - 1].time != print->time ||
                     index->prints[*slot - 1].key != print->key))
        slot = hash_slots_next(&index->slots, slot);
    return slot;
}

bool row_index_find(const struct row_index *index, const struct row_print *print,
                    const struct row_print **stored)
{
    if (!span_holds(index->times, print->time))
        return false;
    uint32_t entry = *find_slot(index, print);
    *stored = entry ? &index->prints[entry - 1] : NULL;
    return entry ? (*stored)->arrival != SEVERAL_ROWS : !index->is_full;
}

int row_index_recall(const struct row_index *index, const struct row_print *stored,
                     struct block *to)
{
    return kept_cells_recall(&index->cells, stored->values,
                             (struct row_key){stored->time, stored->arrival}, to);
}

static int make_room(struct row_index *index, size_t capacity)
{
    /* The slots are twice the capacity, rounded up to a power of two. */
    struct large_memory memory;
    int status =
        large_memory_get(capacity * (sizeof *index->prints + 4 * sizeof(uint32_t)), &memory);
    if (status)
        return status;
    if (index->count)
        memcpy(memory.bytes, index->prints, index->count * sizeof *index->prints);
    large_memory_release(&index->memory);
    index->memory = memory;
    index->prints = memory.bytes;
    index->capacity = capacity;
    index->slots = hash_slots_in((uint32_t *)(index->prints + capacity), capacity);
    for (size_t i = 0; i < index->count; i++)
        *find_slot(index, &index->prints[i]) = (uint32_t)i + 1;
    return 0;
}

/* Once the index is built, a row of a known time and key has replaced all others, or under
 * `duplicates = keep` is the only one that a point may still merge with. */
static int add_print(struct row_index *index, struct row_print *print, const struct block *rows,
                     size_t row)
{
    uint32_t entry = *find_slot(index, print);
    if (!entry && (index->is_full |= rows_in_all_indexes >= row_index_limit))
        return 0;
    if (entry && index->next_arrival && index->prints[entry - 1].arrival > print->arrival)
        return 0;
    int status = index->keeps_cells ? kept_cells_add(&index->cells, rows, row, &print->values) : 0;
    if (status)
        return status;
    if (entry) {
        index->prints[entry - 1] = *print;
        if (!index->next_arrival)
            index->prints[entry - 1].arrival = SEVERAL_ROWS;
        return 0;
    }
    if (index->count == index->capacity && (status = make_room(index, 2 * index->count)))
        return status;
    index->prints[index->count] = *print;
    *find_slot(index, print) = (uint32_t)++index->count;
    rows_in_all_indexes++;
    return 0;
}

static int add_new_rows(struct row_index *index, struct view *view, struct scan_cost *cost)
{
    uint32_t fields[SCHEMA_MAX_FIELDS];
    struct selection selection = selection_all();
    selection.times = index->times;
    selection.arrivals = (struct span){index->next_arrival, view->next_arrival - 1};
    selection.fields = fields;
    selection.field_count = schema_list_fields(view_schema(view), fields);
    struct scan_options options = {.unordered = true, .omits_absent = true};
    struct row_print *prints = malloc(BLOCK_ROWS * sizeof *prints);
    struct scan *scan = NULL;
    struct scan_step step;
    int status = prints ? scan_open(view, &selection, &options, cost, &scan) : -ENOMEM;
    while (!status && (status = scan_next(scan, &step)) > 0) {
        row_index_print(index, step.rows, prints);
        status = 0;
        for (size_t row = 0; !status && row < step.rows->rows; row++)
            status = add_print(index, &prints[row], step.rows, row);
    }
    scan_close(scan);
    free(prints);
    index->next_arrival = view->next_arrival;
    return status;
}

/* Takes the rows of each segment to be spread evenly over its times. */
static bool is_worth_building(const struct row_index *index, const struct view *view, size_t *count)
{
    double blocks = USUAL_BLOCKS, rows = 0;
    for (size_t i = 0; i < view->segments.count; i++) {
        const struct segment *segment = &view->segments.items[i];
        struct span part = span_intersect(segment->extent.times, index->wanted);
        if (span_is_empty(part))
            continue;
        double share =
            ((double)span_width(part) + 1) / ((double)span_width(segment->extent.times) + 1);
        blocks += share * (double)segment->blocks;
        rows += share * (double)segment->extent.rows;
    }
    *count = rows < (double)row_index_limit ? (size_t)rows : row_index_limit;
    return (double)index->wasted_blocks > BUILDING_COST * blocks &&
           rows <= BUILDING_COST * (double)row_index_limit;
}

static int start_building(struct row_index *index, const struct key *key, bool merges, size_t count)
{
    struct span wanted = index->wanted;
    forget_rows(index);
    index->times = wanted;
    index->seed = random_id();
    index->key = *key;
    index->keeps_cells = merges;
    return make_room(index, count + count / 8 + BLOCK_ROWS);
}

void row_index_refresh(struct row_index **pointer, struct view *view, const struct key *key,
                       bool merges, struct scan_cost *cost)
{
    struct row_index *index = *pointer;
    if (!index)
        return;
    struct stamp stamp = stamp_of(view);
    bool suits = !row_index_is_built(index) ||
                 (key_equals(&index->key, key) && index->keeps_cells == merges);
    int status = !suits || memcmp(&stamp, &index->stamp, sizeof stamp) != 0 ? -ESTALE : 0;
    size_t count;
    if (!status && !index->is_full && is_worth_building(index, view, &count))
        status = start_building(index, key, merges, count);
    if (!status && row_index_is_built(index) && index->next_arrival < view->next_arrival)
        status = add_new_rows(index, view, cost);
    if (status)
        row_index_drop(pointer);
}

void row_index_note_scan(struct row_index **index, const struct view *view, struct span times,
                         uint64_t blocks_read)
{
    if (blocks_read <= USUAL_BLOCKS)
        return;
    if (!*index) {
        if (!(*index = malloc(sizeof **index)))
            return;
        **index = (struct row_index){stamp_of(view), .wanted = SPAN_EMPTY, .times = SPAN_EMPTY};
    }
    (*index)->wasted_blocks += blocks_read - USUAL_BLOCKS;
    (*index)->wanted = span_join((*index)->wanted, times);
}

void row_index_note_use(struct row_index *index, struct span times)
{
    if (index && index->wasted_blocks && span_overlaps(index->times, times))
        index->wanted = span_join(index->wanted, span_intersect(index->times, times));
}

void row_index_note_revision(struct row_index *index, uint64_t revision)
{
    if (index)
        index->stamp.revision = revision;
}
