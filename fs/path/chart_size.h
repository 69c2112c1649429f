/* The argument of size/. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

/* WIDTHxHEIGHT[,WORD...]. Sets query->look. */
int parse_chart_size(struct query *query, struct slice text);
/* Refuses a size or a word that does not suit the chart's format, which is known only later. */
int check_chart_size(const struct query *query);
