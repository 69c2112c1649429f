#include "store/derived/rollup/table.h"

#include <stdlib.h>
#include <string.h>

#include "index/basics.h"
#include "store/rows/courses.h"
#include "store/rows/summarize.h"

struct open_tally {
    struct summary summary;
    struct buffer first, last; /* of a text field */
    bool is_text;
};

void cell_table_enter(struct cell_table *table, struct span bucket)
{
    table->first_open = table->count;
    table->bucket = bucket;
}

static int make_room(struct cell_table *table, uint32_t sensor)
{
    if (array_reserve(&table->sensors, &table->sensor_capacity, table->count + 1,
                      sizeof *table->sensors) ||
        array_reserve(&table->extents, &table->extent_capacity, table->count + 1,
                      sizeof *table->extents) ||
        array_reserve(&table->tallies, &table->tally_capacity,
                      (table->count + 1) * table->field_count + 1, sizeof *table->tallies) ||
        (table->max_gap &&
         array_reserve(&table->courses, &table->course_capacity,
                       (table->count + 1) * table->field_count + 1, sizeof *table->courses)) ||
        array_reserve(&table->latest_cells, &table->latest_capacity, (size_t)sensor + 1,
                      sizeof *table->latest_cells))
        return -ENOMEM;
    while (table->latest_count <= sensor)
        table->latest_cells[table->latest_count++] = UINT32_MAX;
    return 0;
}

/* Finds or adds the open cell of a sensor. */
static int find_cell(struct cell_table *table, uint32_t sensor, uint32_t *cell)
{
    *cell = sensor < table->latest_count ? table->latest_cells[sensor] : UINT32_MAX;
    if (*cell >= table->first_open && *cell < table->count && table->sensors[*cell] == sensor)
        return 0;
    int status = make_room(table, sensor);
    if (status)
        return status;
    *cell = table->latest_cells[sensor] = (uint32_t)table->count++;
    table->sensors[*cell] = sensor;
    table->extents[*cell] = EXTENT_EMPTY;
    memset(&table->tallies[*cell * table->field_count], 0,
           table->field_count * sizeof *table->tallies);
    for (size_t i = 0; table->max_gap && i < table->field_count; i++)
        *cell_table_course(table, *cell, i) = course_empty(table->max_gap);
    return 0;
}

static int set_text(struct cell_table *table, struct buffer *to, struct cell_text text)
{
    size_t before = to->capacity;
    to->size = 0;
    buffer_put(to, text.text, text.length);
    table->text_bytes += to->capacity - before;
    return buffer_status(to);
}

static int merge_tally(struct cell_table *table, struct open_tally *into,
                       const struct cell_tally *part)
{
    const struct summary *own = &into->summary, *other = &part->summary;
    int status = 0;
    if (part->first.text) {
        into->is_text = true;
        if (!own->count || row_key_before(other->first_at, own->first_at))
            status = set_text(table, &into->first, part->first);
        if (!status && (!own->count || row_key_before(own->last_at, other->last_at)))
            status = set_text(table, &into->last, part->last);
    }
    summary_merge(&into->summary, other);
    return status;
}

static struct cell_tally tally_of_rows(const struct block *rows, const struct column *column,
                                       size_t first, size_t count)
{
    struct cell_tally tally = {0};
    column_summarize(rows, column, first, count, SUMMARY_VALUES, &tally.summary);
    if (column->form != COLUMN_TEXT || !tally.summary.count)
        return tally;
    size_t last = first + count - 1;
    while (!column_has(column, first))
        first++;
    while (!column_has(column, last))
        last--;
    tally.first.text = column_text(column, first, &tally.first.length);
    tally.last.text = column_text(column, last, &tally.last.length);
    return tally;
}

static int add_to_cell(struct cell_table *table, size_t cell, const struct block *rows,
                       size_t first, size_t count)
{
    int status = 0;
    block_extent(rows, first, count, &table->extents[cell]);
    for (size_t i = 0; !status && i < table->field_count; i++) {
        struct cell_tally tally = tally_of_rows(rows, &rows->columns[i], first, count);
        if (table->max_gap)
            course_add_rows(cell_table_course(table, cell, i), rows, &rows->columns[i],
                            (struct picks){NULL, first, count});
        status = merge_tally(table, &table->tallies[cell * table->field_count + i], &tally);
    }
    return status;
}

/* A counting sort by cell, which keeps each cell's rows in order. Leaves in table->places where
 * each open cell's rows end. */
static int gather_by_cell(struct cell_table *table, const struct block *rows, const uint32_t *cells,
                          size_t first, size_t count)
{
    size_t open = table->count - table->first_open;
    if (array_reserve(&table->places, &table->place_capacity, open + 1, sizeof *table->places))
        return -ENOMEM;
    uint32_t *places = memset(table->places, 0, (open + 1) * sizeof *places);
    uint32_t picks[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++)
        places[cells[i] - table->first_open + 1]++;
    for (size_t i = 0; i < open; i++)
        places[i + 1] += places[i];
    for (size_t i = 0; i < count; i++)
        picks[places[cells[i] - table->first_open]++] = (uint32_t)(first + i);
    block_clear(&table->gathered);
    return block_gather(&table->gathered, rows, picks, count);
}

int cell_table_add_rows(struct cell_table *table, const struct block *rows, const uint32_t *sensors,
                        size_t first, size_t count)
{
    uint32_t cells[BLOCK_ROWS];
    bool is_one_cell = true;
    int status = find_cell(table, sensors[first], cells);
    for (size_t i = 1; !status && i < count; i++) {
        status = find_cell(table, sensors[first + i], &cells[i]);
        is_one_cell = !status && is_one_cell && cells[i] == cells[0];
    }
    if (status || is_one_cell)
        return status ? status : add_to_cell(table, cells[0], rows, first, count);
    status = gather_by_cell(table, rows, cells, first, count);
    for (size_t i = 0, start = 0; !status && start < count; start = table->places[i++])
        if (table->places[i] > start)
            status = add_to_cell(table, table->first_open + i, &table->gathered, start,
                                 table->places[i] - start);
    return status;
}

/* Joins them under the table's max_gap if it can, and else under that of either. */
static void join_courses(const struct cell_table *table, struct course *into, struct course part)
{
    const uint64_t gaps[] = {table->max_gap, into->max_gap, part.max_gap};
    if (into->count && !row_key_before(into->trail.last.at, part.first.at))
        return;
    for (size_t i = 0; i < COUNT_OF(gaps); i++) {
        struct course earlier = *into, later = part;
        if (course_convert(&earlier, gaps[i]) && course_convert(&later, gaps[i])) {
            course_join(&earlier, &later);
            *into = earlier;
            return;
        }
    }
}

static int add_course(struct cell_table *table, size_t cell, size_t index, struct cell_cursor *from,
                      uint32_t field)
{
    struct course part;
    bool is_whole;
    int status = cell_cursor_course(from, field, &part, &is_whole);
    if (!status && is_whole && part.count)
        join_courses(table, cell_table_course(table, cell, index), part);
    return status;
}

int cell_table_add_cell(struct cell_table *table, struct cell_cursor *from, uint32_t sensor,
                        const uint32_t *fields)
{
    uint32_t cell;
    int status = find_cell(table, sensor, &cell);
    if (!status)
        extent_merge(&table->extents[cell], &from->extent);
    for (size_t i = 0; !status && i < table->field_count; i++) {
        struct cell_tally tally;
        if (!(status = cell_cursor_tally(from, fields[i], &tally)))
            status = merge_tally(table, &table->tallies[cell * table->field_count + i], &tally);
        if (!status && table->max_gap)
            status = add_course(table, cell, i, from, fields[i]);
    }
    return status;
}

static struct cell_text text_in(const struct buffer *buffer)
{
    return (struct cell_text){buffer->size ? buffer->data : "", buffer->size};
}

struct cell_tally cell_table_tally(const struct cell_table *table, size_t cell, size_t field)
{
    const struct open_tally *open = &table->tallies[cell * table->field_count + field];
    struct cell_tally tally = {.summary = open->summary};
    if (open->is_text) {
        tally.first = text_in(&open->first);
        tally.last = text_in(&open->last);
    }
    return tally;
}

struct course *cell_table_course(const struct cell_table *table, size_t cell, size_t field)
{
    return table->max_gap ? &table->courses[cell * table->field_count + field] : NULL;
}

size_t cell_table_bytes(const struct cell_table *table)
{
    size_t tally = sizeof *table->tallies + (table->max_gap ? sizeof *table->courses : 0);
    return table->count * (sizeof(struct extent) + table->field_count * tally) + table->text_bytes;
}

void cell_table_clear(struct cell_table *table)
{
    for (size_t i = 0; i < table->count * table->field_count; i++) {
        buffer_release(&table->tallies[i].first);
        buffer_release(&table->tallies[i].last);
    }
    table->count = table->first_open = table->text_bytes = 0;
}

void cell_table_release(struct cell_table *table)
{
    cell_table_clear(table);
    free(table->sensors);
    block_release(&table->gathered);
    free(table->extents);
    free(table->tallies);
    free(table->courses);
    free(table->latest_cells);
    free(table->places);
    *table = (struct cell_table){0};
}
