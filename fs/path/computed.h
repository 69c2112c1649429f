/* Fields that no series stores: the parts of the time, and those of `define`, with/ and ago/. Their
 * ids lie past those of any schema, and fs/query/source/computed_scan.h works out their values. */
#pragma once

#include "fs/formula/linear.h"
#include "fs/path/join.h"
#include "index/condition.h"
#include "index/time_parts.h"
#include "store/rows/properties.h"
#include "store/rows/schema.h"

#define FIRST_COMPUTED_FIELD SCHEMA_MAX_FIELDS
#define FIRST_DEFINED_FIELD (FIRST_COMPUTED_FIELD + LOCAL_PART_COUNT)

static inline bool field_is_computed(uint32_t field)
{
    return field >= FIRST_COMPUTED_FIELD && field != NO_FIELD;
}

static inline bool field_is_time_part(uint32_t field)
{
    return field >= FIRST_COMPUTED_FIELD && field < FIRST_DEFINED_FIELD;
}

static inline bool field_is_defined(uint32_t field)
{
    return field >= FIRST_DEFINED_FIELD && field < FIRST_JOIN_MARK;
}

/* Whether it is computed from more than a row's time. */
static inline bool field_needs_inputs(uint32_t field)
{
    return field_is_computed(field) && !field_is_time_part(field);
}

/* Of a part of the time. */
static inline enum local_part time_part_of(uint32_t field)
{
    return (enum local_part)(field - FIRST_COMPUTED_FIELD);
}

struct defined_field {
    struct field field;
    struct formula formula; /* none of its inputs is defined */
    /* If it is a line of one stored field, that field. Else NO_FIELD. */
    uint32_t summarized_by;
    struct linear linear;
};

/* The computed fields that have been named over one source. Finding one may add to them, so that
 * must be over before other threads come. */
struct computed_fields;

/* Borrows its arguments, but only finding uses them. `settings` may be NULL. */
int computed_fields_open(const struct schema *schema, const struct properties *settings,
                         struct computed_fields **out);
/* Accepts NULL. */
void computed_fields_close(struct computed_fields *computed);

/* The computed field of that name, or NO_FIELD. Ask the schema first, since its names win. -ENOENT
 * with words if it cannot be worked out from this source. */
int computed_find(struct computed_fields *computed, const char *name, uint32_t *field);

/* Adds the fields of a sibling's view, or with none those of the source itself after a delay. Add
 * every join before finding a field. -ENOENT with words. */
int computed_add_join(struct computed_fields *computed, const char *name, struct view *view,
                      int64_t delay);
/* NULL past the last, or if `computed` is. */
struct join *computed_join(const struct computed_fields *computed, size_t index);
/* Lists the joins' stored fields, but for those whose names the source has. `fields` may be NULL.
 * Returns how many there are. */
size_t computed_list_joined(const struct computed_fields *computed, uint32_t *fields);

/* These two take an id that was found. For a part of the time, `computed` may be NULL. */
const struct field *computed_field(const struct computed_fields *computed, uint32_t field);
const struct defined_field *defined_field(const struct computed_fields *computed, uint32_t field);

/* The stored field whose summaries give this field's: itself, another, or NO_FIELD. */
uint32_t field_summarized_by(const struct computed_fields *computed, uint32_t field);
/* Whether a defined field that was found uses a part of the time. */
bool computed_fields_use_time(const struct computed_fields *computed);

/* Fails with -ENOENT, and words that list the fields which a path may name instead. */
int computed_refuse_name(const struct computed_fields *computed, const char *name);

/* The least id of a computed field that the conditions test, or NO_FIELD. */
uint32_t first_computed_field(const struct condition *conditions, size_t count);
/* The same of the parts of the time. */
uint32_t first_time_part(const struct condition *conditions, size_t count);
