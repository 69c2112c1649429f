/* Rows that have been read, gathered into a block for the store. */
#pragma once

#include "fs/input/series/series_info.h"

/* One cell, read. */
struct reading {
    uint32_t field;
    enum field_type type; /* FIELD_UNKNOWN if it is missing */
    struct numeral numeral;
    struct slice text;
};

/* Start it with intake_init. */
struct intake {
    struct series *series;
    uint64_t writer;
    struct block rows;
    uint32_t *columns; /* for each field, its column in `rows` plus 1, or 0 */
    size_t field_count, field_capacity;
    bool is_trial; /* rows wait for intake_hold, and those that overflow the block are dropped */
    bool holds;    /* the series shows rows that the next ones replace */
    uint64_t stored;
};

void intake_init(struct intake *intake, struct series *series);
void intake_release(struct intake *intake);

/* Each field must be declared with a type that holds its reading. Other fields are missing. */
int intake_add(struct intake *intake, int64_t time, const struct reading *readings, size_t count);

/* For filling rows in place: makes room for some more, `wanted` at most, and gives their count. */
int intake_reserve(struct intake *intake, size_t wanted, size_t *room);
/* NULL if no row has had that field. */
struct column *intake_column(const struct intake *intake, uint32_t field);

/* Appends the rows, in place of any held ones. */
int intake_store(struct intake *intake);
int intake_hold(struct intake *intake);
