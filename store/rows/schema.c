#include "store/rows/schema.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "store/base/failure.h"

uint32_t schema_find(const struct schema *schema, const char *name)
{
    for (uint32_t i = 0; i < schema->count; i++)
        if (!strcmp(schema->fields[i].name, name))
            return i;
    return NO_FIELD;
}

size_t schema_list_fields(const struct schema *schema, uint32_t *fields)
{
    for (uint32_t i = 0; i < schema->count; i++)
        fields[i] = i;
    return schema->count;
}

static int schema_add(struct schema *schema, struct field field)
{
    if (schema->count == SCHEMA_MAX_FIELDS)
        return fail(E2BIG, "a series holds at most %d fields; put \"%.100s\" in another series",
                    SCHEMA_MAX_FIELDS, field.name);
    struct field *fields = realloc(schema->fields, (schema->count + 1) * sizeof *fields);
    if (!fields)
        return -ENOMEM;
    schema->fields = fields;
    field.name = strdup(field.name);
    if (!field.name)
        return -ENOMEM;
    fields[schema->count++] = field;
    return 0;
}

bool field_type_holds(enum field_type type, enum field_type other)
{
    return other == type || other == FIELD_UNKNOWN ||
           (other == FIELD_INTEGER && type == FIELD_NUMBER);
}

int schema_declare(struct schema *schema, struct field field, uint32_t *index)
{
    *index = schema_find(schema, field.name);
    if (*index == NO_FIELD) {
        *index = schema->count;
        return schema_add(schema, field);
    }
    enum field_type *type = &schema->fields[*index].type;
    if (field_type_holds(field.type, *type))
        *type = field.type;
    if (field_type_holds(*type, field.type))
        return 0;
    return fail(EINVAL, "field \"%.100s\" holds %s and cannot take %s; use another field name",
                field.name, *type == FIELD_TEXT ? "text" : "numbers",
                *type == FIELD_TEXT ? "numbers" : "text");
}

/* Each new field copies the schema, so this must be quick even for thousands. */
int schema_copy(struct schema *to, const struct schema *from)
{
    struct field *fields = calloc(from->count + 1, sizeof *fields);
    struct buffer names = {0};
    for (uint32_t i = 0; i < from->count; i++)
        buffer_put(&names, from->fields[i].name, strlen(from->fields[i].name) + 1);
    *to = (struct schema){0};
    if (!fields || names.failed) {
        free(fields);
        buffer_release(&names);
        return -ENOMEM;
    }
    const char *name = names.data;
    for (uint32_t i = 0; i < from->count; i++, name += strlen(name) + 1)
        fields[i] = (struct field){name, from->fields[i].type};
    *to = (struct schema){fields, from->count, names};
    return 0;
}

static void release_name(const struct schema *schema, uint32_t index)
{
    const char *name = schema->fields[index].name;
    if ((uintptr_t)name - (uintptr_t)schema->copied_names.data >= schema->copied_names.size)
        free((char *)name);
}

void schema_release(struct schema *schema)
{
    for (uint32_t i = 0; i < schema->count; i++)
        release_name(schema, i);
    buffer_release(&schema->copied_names);
    free(schema->fields);
    *schema = (struct schema){0};
}

void field_encode(struct field field, struct buffer *out)
{
    buffer_put_u8(out, (uint8_t)field.type);
    buffer_put_string(out, field.name);
}

int schema_decode_field(struct reader *in, struct schema *schema, uint32_t index)
{
    uint8_t type = reader_u8(in);
    char *name;
    int status = reader_string(in, &name);
    if (status)
        return status;
    struct field field = {name, (enum field_type)type};
    uint32_t found = index;
    if (type > FIELD_TEXT)
        status = -EIO;
    else
        status = index == schema->count ? schema_add(schema, field)
                                        : schema_declare(schema, field, &found);
    free(name);
    return status == -ENOMEM || (!status && found == index) ? status : -EIO;
}

void schema_encode(const struct schema *schema, struct buffer *out)
{
    buffer_put_varint(out, schema->count);
    for (uint32_t i = 0; i < schema->count; i++)
        field_encode(schema->fields[i], out);
}

int schema_decode(struct reader *in, struct schema *schema)
{
    size_t count = reader_count(in);
    int status = reader_status(in);
    for (uint32_t i = 0; !status && i < count; i++)
        status = schema_decode_field(in, schema, i);
    return status;
}

static int cover_field(struct schema *schema, uint32_t index, enum field_type type)
{
    int status = index < SCHEMA_MAX_FIELDS && type <= FIELD_TEXT ? 0 : -EIO;
    while (!status && schema->count <= index) {
        char name[32];
        snprintf(name, sizeof name, "lost_field_%u", schema->count + 1);
        status = schema_add(schema, (struct field){name, FIELD_UNKNOWN});
    }
    if (!status && field_type_holds(type, schema->fields[index].type))
        schema->fields[index].type = type;
    return status;
}

int schema_cover(struct schema *schema, const struct block *rows)
{
    int status = 0;
    for (size_t i = 0; !status && rows->rows && i < rows->column_count; i++) {
        const struct column *column = &rows->columns[i];
        enum field_type type = column->form == COLUMN_TEXT ? FIELD_TEXT : FIELD_INTEGER;
        if (column->form == COLUMN_REAL || (column->form == COLUMN_DECIMAL && column->scale))
            type = FIELD_NUMBER;
        status = cover_field(schema, column->field, type);
    }
    return status;
}

int schema_restore_field(struct reader *in, struct schema *schema, uint32_t index)
{
    enum field_type type = (enum field_type)reader_u8(in);
    char *name;
    int status = cover_field(schema, index, type);
    if (status || (status = reader_string(in, &name)))
        return status;
    release_name(schema, index);
    schema->fields[index].name = name;
    return 0;
}
