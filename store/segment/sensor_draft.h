/* The summaries of each sensor in each era, while a run is being written. */
#pragma once

#include "store/segment/describe.h"

/* To start, set the first two members and zero the rest. */
struct sensor_draft {
    struct describer describer;
    uint64_t likely_rows; /* of the run */
    bool is_abandoned;    /* the sensors proved too many for their rows */
    struct draft_era *eras;
    size_t era_count, era_capacity;
    /* A slot is one sensor in one era. */
    size_t slot_count, slot_capacity;
    struct sensor_extent *extents;
    struct slot_column *columns; /* by rising field */
    size_t column_count, column_capacity;
};

/* `sensors` counts all those of the run so far. */
int sensor_draft_begin_band(struct sensor_draft *draft, size_t sensors);
/* Adds some rows of one sensor, in order, to the newest band. */
int sensor_draft_add(struct sensor_draft *draft, uint32_t sensor,
                     const struct sensor_extent *extent, const struct block *rows);
/* Appends the tables to the image, and the eras and what describes the tables to `section`. */
int sensor_draft_write(struct sensor_draft *draft, struct buffer *image, struct buffer *section);
void sensor_draft_release(struct sensor_draft *draft);
