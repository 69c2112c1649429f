/* The arguments of verbs and modifiers. Each parser takes text that is still escaped, and fails
 * with -ENOENT and words that show how to mend it. Results point into the query's allocations. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

/* A copy with its %XX escapes decoded. */
int unescape(struct query *query, struct slice text, struct slice *out);

/* Fails with `choices` after the words, and releases them. */
int refuse_with_choices(struct buffer *choices, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* SPAN. Narrows query->times to it. */
int parse_span(struct query *query, struct slice text);
/* TIME. Sets query->instant; a day or a month gives its last instant. */
int parse_instant(struct query *query, struct slice text);
/* The same, but a day or a month stands for its start. */
int parse_start(struct query *query, struct slice text);
/* A duration above 0. */
int parse_duration(struct query *query, struct slice text, struct duration *out);
/* The same, in nanoseconds. A day has 24 hours, and months are refused. */
int parse_length(struct query *query, struct slice text, int64_t *nanos);

/* COND. */
int parse_condition(struct query *query, struct slice text, struct condition *out);
/* COND. Adds it to query->conditions. */
int parse_filter(struct query *query, struct slice text);

/* FIELD, stored or computed. */
int parse_field(const struct query *query, struct slice text, uint32_t *field);
/* The field that is meant where none is named. NO_FIELD only in a series that has no fields. */
int take_main_field(const struct query *query, uint32_t *field);
/* As parse_field, but refuses a part of the time, and a stored field that fields/ leaves out. */
int parse_shown_field(const struct query *query, struct slice text, uint32_t *field);
/* FIELD[,FIELD...]. Narrows query->fields to them. */
int parse_field_list(struct query *query, struct slice text);

/* RATE. Sets query->rate. */
int parse_rate(struct query *query, struct slice text);
/* True if the text is digits alone, and fits. */
bool read_whole_number(struct slice text, uint64_t *out);

/* FN[:FIELD][,FN[:FIELD]...], or the name of a table. Sets query->measures. */
int parse_measures(struct query *query, struct slice text);
