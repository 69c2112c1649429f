/* Rows that have been read, gathered into a block for the store. */
#pragma once

#include "fs/input/series/series_info.h"

/* What one cell was read as. */
struct cell_value {
    uint32_t field;
    enum field_type type; /* FIELD_UNKNOWN if it is missing */
    struct numeral numeral;
    struct slice text;
};

/* Start it with row_batch_init, and set `send` unless it stays muted. */
struct row_batch {
    uint64_t writer;
    struct block rows;
    uint32_t *columns; /* for each field, its column in `rows` plus 1, or 0 */
    size_t field_count, field_capacity;
    bool is_trial; /* rows wait for row_batch_hold, and those that overflow the block are dropped */
    bool holds;    /* the series has held rows from it, which the next ones replace */
    bool is_muted; /* rows are only counted */
    uint64_t sent, stored; /* rows that have left `rows`, and those of them that the series took */
    int64_t muted_time;    /* of the latest muted row */
    /* Appends or holds the rows, in place of any held ones. It may take some out first. */
    int (*send)(void *sender, struct row_batch *batch, bool holds);
    void *sender;
};

void row_batch_init(struct row_batch *batch);
void row_batch_release(struct row_batch *batch);

/* Each field must be declared with a type that holds its value. Other fields are missing. */
int row_batch_add(struct row_batch *batch, int64_t time, const struct cell_value *values,
                  size_t count);

/* For filling rows in place: makes room for some more, `wanted` at most, and gives their count. */
int row_batch_reserve(struct row_batch *batch, size_t wanted, size_t *room);
/* NULL if no row has had that field. */
struct column *row_batch_column(const struct row_batch *batch, uint32_t field);

/* The rows that were added so far, but for held ones. */
static inline uint64_t row_batch_count(const struct row_batch *batch)
{
    return batch->sent + batch->rows.rows;
}

/* Appends the rows, in place of any held ones. */
int row_batch_store(struct row_batch *batch);
/* The same, even if there are none. */
int row_batch_send(struct row_batch *batch);
/* The same, but as held rows: they are visible until the next ones replace them. */
int row_batch_hold(struct row_batch *batch);
