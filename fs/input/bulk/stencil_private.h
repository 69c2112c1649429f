/* stencil.c makes a stencil, and reading.c divides a text into strips. strip.c finds a strip's
 * slots, which times.c, numbers.c and texts.c read. */
#pragma once

#include <stdatomic.h>

#include "fs/input/bulk/stencil.h"

enum slot_kind {
    SLOT_TIME,
    SLOT_NUMBER,
    SLOT_TEXT,
    SLOT_FIXED, /* no slot: its cell is missing, and part of the glue */
};

/* A place in each line: so many bytes from the end of one of its marks. Mark 0 is its start. */
struct line_place {
    uint32_t mark;
    int32_t distance;
};

struct stencil_slot {
    enum slot_kind kind;
    enum token_kind token_kind;
    struct line_place start, end;
    struct slice glue; /* before it; empty if the marks alone vouch for it */
    struct column *column;
    enum field_type type;
    int point; /* the decimal mark, if it may have fractions */
    bool is_unsigned, keeps_zeros, may_be_missing, starts_line;
    atomic_bool is_irregular; /* for the column, which only the writer's thread may change */
};

static inline struct stencil_slot *stencil_slots(const struct stencil *stencil)
{
    return stencil->context->slots;
}

/* One slot in each of some lines. */
struct slot_cells {
    const char *text; /* from which the marks count */
    const uint16_t *starts, *ends;
    ptrdiff_t start_distance, end_distance;
    size_t stride, count;
    size_t first_row;
};

/* Where glue overlaps, the length is far too large. */
ALWAYS_INLINE struct slice slot_cell(const struct slot_cells *cells, size_t index)
{
    ptrdiff_t start = cells->starts[index * cells->stride] + cells->start_distance;
    ptrdiff_t end = cells->ends[index * cells->stride] + cells->end_distance;
    return (struct slice){cells->text + start, (size_t)(end - start)};
}

/* Some whole lines, and the rows that they go to. */
struct stencil_stretch {
    struct slice text;
    size_t first_row, rows;
};

/* Keeps only its first rows. */
void stretch_shorten(struct stencil_stretch *stretch, size_t rows);

/* The longest text of a strip. */
#define STRIP_MAX_BYTES ((size_t)63 << 10)

/* Reads at most stretch->rows lines, and shortens the stretch to those that fit the stencil. A
 * text's cell is left with its place after stencil->line. Safe for several strips at once. */
void strip_read(const struct stencil *stencil, struct stencil_stretch *stretch);

/* These return how many cells they took before the first that they could not. */
size_t times_read(const struct time_shape *shape, const struct slot_cells *cells, int64_t *times);
size_t numbers_read(const struct stencil *stencil, struct stencil_slot *slot,
                    const struct slot_cells *cells);

/* Before the first strip. Fails only for want of memory. */
int texts_begin(const struct stencil *stencil);
/* Moves the texts of a strip that has been read into their columns. Strips must come in order. It
 * too may shorten the strip. */
void texts_store(const struct stencil *stencil, struct stencil_stretch *strip);
