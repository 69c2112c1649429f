/* One with/ or ago/ of a path. A field of it has the id that it has in the joined rows, plus the
 * join's mark. Those rows may have joined fields of their own, but only with lower marks. */
#pragma once

#include "store/rows/schema.h"
#include "store/rows/silences.h"

#define MAX_SIBLINGS 8
#define FIRST_JOIN_MARK (2 * SCHEMA_MAX_FIELDS)
#define AGO_MARK (FIRST_JOIN_MARK << MAX_SIBLINGS)

struct view;

struct join {
    const char *name; /* what its fields' names start with */
    uint32_t mark;
    int64_t delay;
    struct view *view; /* of the sibling, borrowed; NULL for ago/ */
    uint64_t series_id;
    struct computed_fields *computed; /* of the joined rows; for ago/, those that it is among */
    bool is_named;                    /* the path names one of its fields */
    struct silences silences;

    /* Its stored fields in their order, then the computed ones that were found. */
    struct joined_field **fields;
    size_t stored_count, field_count, field_capacity;
};

static inline bool field_is_joined(uint32_t field)
{
    return field >= FIRST_JOIN_MARK && field != NO_FIELD;
}

static inline bool join_has(const struct join *join, uint32_t field)
{
    return field >= join->mark && field < 2 * join->mark;
}

/* Copies the name. Sets the mark and the fields. Close it whatever this returns. */
int join_open(const char *name, uint32_t mark, const struct schema *schema, struct join **out);
void join_close(struct join *join);

/* If a field's name starts with the join's and a dot, the rest. Else NULL. */
const char *join_inner_name(const struct join *join, const char *name);
/* Makes a field of the joined rows one of the join, unless it is. */
int join_add_field(struct join *join, uint32_t inner, const struct field *field);
/* Takes an id with the mark, of a field that it has. */
const struct field *join_field(const struct join *join, uint32_t field);
