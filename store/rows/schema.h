/* A series' fields. A field keeps its index for good, and fields are never removed. */
#pragma once

#include "index/number.h"
#include "store/rows/block.h"

#define SCHEMA_MAX_FIELDS 4096

/* A type may only widen: unknown to any other, and integer to number. */
enum field_type { FIELD_UNKNOWN, FIELD_INTEGER, FIELD_NUMBER, FIELD_TEXT };

struct field {
    const char *name; /* UTF-8 */
    enum field_type type;
};

/* Owns its names. All zeros is an empty schema. */
struct schema {
    struct field *fields;
    uint32_t count;
    struct buffer
        copied_names; /* a copy has its first names here, and not each in its own memory */
};

/* Whether a field of `type` can take values of `other` as it is. */
bool field_type_holds(enum field_type type, enum field_type other);

/* The index of the field with exactly this name, or NO_FIELD. */
uint32_t schema_find(const struct schema *schema, const char *name);
/* Lists the index of every field, and returns how many. */
size_t schema_list_fields(const struct schema *schema, uint32_t *fields);
/* Finds or adds a field and widens its type. -EINVAL where text meets numbers, -E2BIG when full. */
int schema_declare(struct schema *schema, struct field field, uint32_t *index);
int schema_copy(struct schema *to, const struct schema *from);
void schema_release(struct schema *schema);

void schema_encode(const struct schema *schema, struct buffer *out);
int schema_decode(struct reader *in, struct schema *schema);
void field_encode(struct field field, struct buffer *out);
/* Declares an encoded field, which must come out at `index`. */
int schema_decode_field(struct reader *in, struct schema *schema, uint32_t index);

/* The next two are for when damage has lost fields' names. They add any missing as lost_field_N. */
/* Makes the schema fit the rows. */
int schema_cover(struct schema *schema, const struct block *rows);
/* Puts an encoded field at `index`, in place of the name that was there. */
int schema_restore_field(struct reader *in, struct schema *schema, uint32_t index);
