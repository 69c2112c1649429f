/* The modifiers with/ and ago/. */
#pragma once

#include "fs/path/query.h"
#include "store/base/slice.h"

/* SERIES */
int parse_with(struct query *query, struct slice text);
/* DURATION */
int parse_ago(struct query *query, struct slice text);

/* Moves the joins to the views that the query's scope has now. Fails if a series is gone. */
int joins_renew(const struct query *query);
/* Changes with the fields and settings of the joined series. */
uint64_t joins_config_version(const struct query *query);
