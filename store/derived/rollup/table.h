/* The cells of one level while they are added up, found by bucket and sensor. */
#pragma once

#include "store/derived/rollup/cursor.h"

/* Set `field_count` and `max_gap`, and zero the rest. */
struct cell_table {
    size_t field_count;
    uint64_t max_gap;         /* of the courses, or 0 to keep none */
    size_t count, first_open; /* cells from first_open on are those of `bucket` */
    struct span bucket;
    uint32_t *sensors; /* for each cell */
    struct extent *extents;
    struct open_tally *tallies; /* field_count for each cell */
    struct course *courses; /* one for each tally. It has fewer values where their order is lost. */
    size_t course_capacity, sensor_capacity, extent_capacity, tally_capacity, text_bytes;
    uint32_t *latest_cells; /* for each sensor; out of date unless that cell is open and its own */
    size_t latest_count, latest_capacity;

    /* For bringing together the rows of each cell. */
    struct block gathered;
    uint32_t *places;
    size_t place_capacity;
};

/* Closes the open cells. What is added next goes to this bucket. */
void cell_table_enter(struct cell_table *table, struct span bucket);

/* Adds rows [first, first + count) of a sorted block that has a column for each field. `sensors`
 * has the sensor of each row of the block. */
int cell_table_add_rows(struct cell_table *table, const struct block *rows, const uint32_t *sensors,
                        size_t first, size_t count);
/* Adds the cell that a cursor stands at. */
int cell_table_add_cell(struct cell_table *table, struct cell_cursor *from, uint32_t sensor,
                        const uint32_t *fields);

/* Text is borrowed from the table. */
struct cell_tally cell_table_tally(const struct cell_table *table, size_t cell, size_t field);
/* NULL if it keeps none. */
struct course *cell_table_course(const struct cell_table *table, size_t cell, size_t field);
size_t cell_table_bytes(const struct cell_table *table);

/* Drops all cells. */
void cell_table_clear(struct cell_table *table);
void cell_table_release(struct cell_table *table);
