/* Telling a series from a list that merely has times in it, such as the gateways that heard one
 * message: the times of its first rows run one way. */
#pragma once

#include "fs/input/json/document_walk.h"

/* Give `lines` to a walk as its `out`. The walk ends with READ_FOREIGN at the first series. */
struct time_run {
    struct row_lines lines; /* first, so that its function can cast it to this struct */
    struct document_walk *walk;
    struct buffer row;
    size_t table, rows;
    number first, last;
    bool is_broken;
    struct buffer path; /* of the series' time, as `time_column` takes it */
};

void time_run_init(struct time_run *run, struct document_walk *walk);
void time_run_release(struct time_run *run);
