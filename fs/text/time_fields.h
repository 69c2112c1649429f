/* The parts of the local time, as paths and settings name them. */
#pragma once

#include "index/time_parts.h"
#include "store/rows/schema.h"

extern const struct field TIME_FIELDS[LOCAL_PART_COUNT];

/* LOCAL_PART_COUNT if no part has that name. */
enum local_part time_field_find(const char *name);

/* Appends their names, as a list. */
void time_fields_describe(struct buffer *out);
