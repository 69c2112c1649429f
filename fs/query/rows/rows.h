/* Answers that are rows. A small one is printed once and kept. A large one is only sized, from
 * summaries if it is a plain span, and is printed as it is read. */
#pragma once

#include "fs/output/rows.h"
#include "fs/query/answer/answer.h"
#include "fs/query/rows/printed_ahead.h"
#include "fs/query/rows/weights.h"
#include "fs/query/run/parallel_scan.h"
#include "store/base/parking.h"

#define OFFSET_UNKNOWN UINT64_MAX

/* Where a large answer's bytes come from. All zeros is an empty map. */
struct row_map {
    struct row_printer *printer;
    struct buffer head; /* the first bytes, which in a JSON array overlay the first row's */
    struct buffer tail;
    uint64_t rows_start, rows_end; /* offsets of the first row and of the tail */
    struct window_cuts windows;
    uint64_t *offsets;    /* of each window's first row, where known, and then rows_end */
    struct parked parked; /* in place of the windows' starts and offsets */
    struct printed_ahead ahead;
};

/* Sizes the plan's rows and sets answer->rows. If they are few it prints them into the answer and
 * leaves map->printer NULL. Release the map whatever this returns. */
int row_map_make(const struct plan *plan, struct answer *answer, struct row_map *map);
/* The window that holds an offset from rows_start up to rows_end. Its own offset is then known. */
int row_map_locate(const struct plan *plan, struct row_map *map, uint64_t offset, size_t *window);
/* What row_map_park would free. No cursor may be open then, until row_map_unpark. */
size_t row_map_parkable_bytes(const struct row_map *map);
void row_map_park(struct row_map *map);
int row_map_unpark(struct row_map *map);
void row_map_release(struct row_map *map);

static inline uint64_t row_map_size(const struct row_map *map)
{
    return map->rows_end + map->tail.size;
}

/* A window's rows in portions small enough to print at once. */
struct row_window {
    struct scan_window window;
    const struct node *node; /* the portion, if the options chose one; else NULL */
    const struct block *rows;
    size_t first, count; /* the portion */
    size_t most;         /* rows in a portion of this block */
    struct weighted_rows weighted;
};

/* Moves to the next portion. `options` may be NULL. Returns as source_scan_next does. */
int row_window_next(struct row_window *window, const struct scan_options *options);
/* The `release` of a job whose windows are row_windows. */
void row_window_release(struct scan_window *window);

/* A place in a large answer. All zeros is a cursor at rest. */
struct row_cursor {
    struct parallel_scan *scan;
    struct window_output output;
    uint64_t offset;   /* of the output */
    bool was_shed;     /* to make room for others, so printing ahead may be in vain */
    uint64_t read_end; /* of the last read */
};

/* Reads within row_map_size. Reads that follow one another find their rows printed ahead. */
int row_cursor_read(struct row_cursor *cursor, const struct plan *plan, struct row_map *map,
                    uint64_t offset, char *bytes, size_t size);
void row_cursor_rest(struct row_cursor *cursor);
