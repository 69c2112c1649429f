/* Fields that no series stores. A path may name them in conditions, in by/ and in hist/. Their ids
 * lie past those of any schema, and fs/query/source/computed_scan.h works out their values. */
#pragma once

#include "index/condition.h"
#include "index/time_parts.h"
#include "store/rows/schema.h"

#define FIRST_COMPUTED_FIELD SCHEMA_MAX_FIELDS

/* By id, from FIRST_COMPUTED_FIELD on. */
extern const struct field COMPUTED_FIELDS[LOCAL_PART_COUNT];

static inline bool field_is_computed(uint32_t field)
{
    return field >= FIRST_COMPUTED_FIELD && field != NO_FIELD;
}

/* Of a computed field. */
static inline enum local_part time_part_of(uint32_t field)
{
    return (enum local_part)(field - FIRST_COMPUTED_FIELD);
}

/* The computed field of that name, or NO_FIELD. Ask the schema first, since its names win. */
uint32_t computed_field_find(const char *name);

/* The least id of a computed field that the conditions test, or NO_FIELD. */
uint32_t first_computed_field(const struct condition *conditions, size_t count);

/* Appends their names, as a list. */
void computed_fields_describe(struct buffer *out);
