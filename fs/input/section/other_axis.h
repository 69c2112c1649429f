/* A column that the first rows follow better than the one that is named as their time. */
#pragma once

#include "fs/input/section/parse_context.h"

/* All zeros is none. */
struct other_axis {
    size_t column; /* from 1; 0 once a row has spoken against it */
    unsigned rows;
    number first, last, first_own, last_own; /* in seconds; `own` are the plan's */
    number most_step, most_drift; /* its own, and that of its distance from the plan's time */
    bool rises, falls, own_rises, own_falls;
};

/* Each takes the row in context->row, and its time by the section's plan. */
void other_axis_start(struct other_axis *axis, const struct section *section,
                      const struct parse_context *context, const struct written_time *time);
void other_axis_add(struct other_axis *axis, const struct section *section,
                    const struct parse_context *context, const struct written_time *time);

bool other_axis_is_better(const struct other_axis *axis, const struct section *section);
