/* Walks the cells of one level of a rollup file, by bucket. A field is read only when asked for. */
#pragma once

#include "store/derived/rollup/cell.h"
#include "store/derived/rollup/file.h"

struct cell_cursor {
    /* The current cell. */
    struct extent extent;
    struct key_columns keys; /* those of head->key */
    size_t row;              /* in `keys` */

    struct file *file;
    const struct rollup_head *head;
    const struct rollup_level *level;
    struct span times;
    struct scan_cost *cost;
    size_t next_page;
    struct block extents, *tallies; /* a block of tallies for each field, empty until read */
    struct buffer bytes;
};

/* For the cells that overlap `times`. Close it whatever this returns. */
int cell_cursor_open(struct cell_cursor *cursor, struct file *file, size_t level, struct span times,
                     struct scan_cost *cost);
/* Returns 1 at a cell, 0 at the end, or a negative errno. */
int cell_cursor_next(struct cell_cursor *cursor);
void cell_cursor_close(struct cell_cursor *cursor);

/* *is_whole is as cell_take_course returns it. */
int cell_cursor_course(struct cell_cursor *cursor, uint32_t field, struct course *out,
                       bool *is_whole);

/* Whether all, some or none of the cell's rows match. A test of the key is never "some". */
int cell_cursor_judge(struct cell_cursor *cursor, const struct condition *condition,
                      enum verdict *out);

/* Reads all of a file, for its checksums. */
int rollup_file_verify(struct file *file);
