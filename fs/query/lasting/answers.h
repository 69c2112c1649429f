/* From the parts of lines to the lines' values. */
#pragma once

#include "fs/query/answer/value.h"
#include "fs/query/lasting/parts.h"

/* The first measure that has the same parts as this one. */
size_t measure_with_parts(const struct query *query, size_t measure);

/* Whether it is the first measure that follows its field. */
bool leads_followed_field(const struct query *query, size_t measure);

/* What a measure gives where there is no part. */
struct value answer_of_nothing(const struct measure *measure);
/* What it gives where one value holds for `nanos`. */
struct value answer_of_held(const struct measure *measure, number value, uint64_t nanos);

/* What it gives for all that one sensor has in a line, among which are `distinct` values. */
struct value answer_of_sensor(const struct measure *measure, const struct part *part,
                              uint64_t distinct);

/* Drains the parts, and appends a record for each line, in order: the start of its bucket as a u64,
 * the value of by/, and the value of each measure that has parts. Adds to *values how many values
 * stand behind them. */
int answer_parts(const struct plan *plan, struct sorter *parts, struct spill *lines,
                 uint64_t *values);
