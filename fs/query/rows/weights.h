/* The column `weight` of a sample whose rate varies: how many rows each row stands for. */
#pragma once

#include "fs/output/rows.h"
#include "fs/query/plan/plan.h"

/* The columns after the time: the selection's fields, whose names it borrows, and any weight. */
struct shown_fields {
    struct schema schema;
    struct buffer weight; /* its name */
};

/* Release them whatever this returns. */
int shown_fields_list(const struct plan *plan, struct shown_fields *shown);
void shown_fields_release(struct shown_fields *shown);

/* A printer of the plan's fields, with that column last if its sample has it. If a field has its
 * name, it is `sample_weight`. */
int plan_open_printer(const struct plan *plan, unsigned time_digits, struct row_printer **out);

/* All zeros to start. */
struct weighted_rows {
    struct block rows; /* to print; borrows from the block that was weighed */
    struct block weights;
    size_t column_capacity;
};

/* Sets weighted->rows to a scan's block, with the weight of that rate after its columns. */
int weigh_rows(struct weighted_rows *weighted, const struct block *rows, double rate);
void weighted_rows_release(struct weighted_rows *weighted);
