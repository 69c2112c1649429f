/* The operations that are shared by formats whose records name each of their cells. */
#pragma once

#include "fs/input/section/input_format.h"

/* Sets section->plan for a new set of keys. `last_time_key` is the one that held the last record's
 * time, if it did so alone and its name says so; else it is empty. */
typedef int keyed_time_planner(struct section *section, struct parse_context *context,
                               const char *last_time_key);

/* As input_format.find_columns and input_format.fit_row. */
int keyed_find_columns(struct section *section, struct parse_context *context,
                       keyed_time_planner *plan_time);
bool keyed_fit_row(const struct section *section, struct tokens *row);

/* A planner that finds the time by the keys and their values. It may leave TIME_LACKING. */
keyed_time_planner keyed_plan_time;
/* Then this gives the record the time of its arrival, unless that could be a misreading. */
int keyed_plan_without_time(struct section *section, struct parse_context *context);
