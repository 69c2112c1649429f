/* A column that runs on as a time does, in rows that would get the time of their arrival. */
#pragma once

#include "fs/input/section/parse_context.h"

/* A temperature named `t` may rise for a while, but seldom for so long. */
#define UNUSED_TIME_ROWS 64

/* All zeros is none. */
struct unused_time {
    size_t column; /* from 1; 0 once it has failed to rise */
    unsigned rows;
    number last;
    bool is_named;
    bool is_likely; /* it has clock times, or is named `t` and is finer than a temperature */
};

/* A clock time, a whole time or a number, as a count of seconds or of the column's unit. */
bool cell_position(struct slice cell, number *out);

/* Each takes the row in context->row. */
void unused_time_start(struct unused_time *unused, const struct section *section,
                       const struct parse_context *context);
void unused_time_add(struct unused_time *unused, const struct parse_context *context);
/* The column, from 1, if it has risen in all of enough rows. Else 0. */
size_t unused_time_column(const struct unused_time *unused);
