/* The fast path for delimited rows that are like the last one: the same day, and no field that
 * changes its type. It writes scaled integers straight into the intake's columns, and leaves any
 * other row to the general path, whose results it must match. */
#pragma once

#include "fs/input/row.h"

#define LITERAL_MAX 48

/* Text to be matched, the first 16 bytes of it by two masked words. */
struct literal {
    uint64_t words[2], masks[2];
    size_t length;
    char text[LITERAL_MAX];
};

enum shape_kind { SHAPE_NONE, SHAPE_CLOCK, SHAPE_EPOCH, SHAPE_ARRIVAL };

/* How the last row spelled its time. All zeros matches none. */
struct time_shape {
    enum shape_kind kind;
    size_t first_column, last_column;
    struct span valid; /* the times that may be read so */

    struct literal before, after; /* the clock's digits */
    uint64_t pattern;             /* "00:00:00", with the row's own marks */
    bool has_seconds;
    bool has_rules; /* of a zone, whose repeated hours go by the order of rows */
    int64_t midnight;

    int64_t unit; /* of an epoch number */
};

/* Takes the shape from the row in desk->row, which has just been read from `line`. */
void fast_learn(struct time_shape *shape, const struct section *section, const struct desk *desk,
                struct slice line, const struct row_time *time);

/* Reads rows from the window's start until one is of another kind or the block is full. Gives where
 * it stopped, and their count. */
int fast_read(const struct time_shape *shape, struct section *section, struct desk *desk,
              const struct window *window, const char **stop, size_t *count);
