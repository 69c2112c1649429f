#include "fs/path/join.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct joined_field {
    struct field field;
    uint32_t inner;
    char name[];
};

int join_open(const char *name, uint32_t mark, const struct schema *schema, struct join **out)
{
    size_t size = strlen(name) + 1;
    struct join *join = *out = malloc(sizeof *join + size);
    if (!join)
        return -ENOMEM;
    *join = (struct join){memcpy(join + 1, name, size), mark, .silences = SILENCES_EMPTY};
    int status = 0;
    for (uint32_t i = 0; !status && i < schema->count; join->stored_count = ++i)
        status = join_add_field(join, i, &schema->fields[i]);
    return status;
}

void join_close(struct join *join)
{
    if (!join)
        return;
    for (size_t i = 0; i < join->field_count; i++)
        free(join->fields[i]);
    free(join->fields);
    silences_clear(&join->silences);
    free(join);
}

const char *join_inner_name(const struct join *join, const char *name)
{
    size_t length = strlen(join->name);
    return !strncmp(name, join->name, length) && name[length] == '.' ? name + length + 1 : NULL;
}

/* field_count if it has none such. */
static size_t find_field(const struct join *join, uint32_t inner)
{
    size_t index = inner < join->stored_count ? inner : join->stored_count;
    while (index < join->field_count && join->fields[index]->inner != inner)
        index++;
    return index;
}

int join_add_field(struct join *join, uint32_t inner, const struct field *field)
{
    if (find_field(join, inner) < join->field_count)
        return 0;
    size_t size = strlen(join->name) + 1 + strlen(field->name) + 1;
    struct joined_field *joined = malloc(sizeof *joined + size);
    if (!joined || array_reserve(&join->fields, &join->field_capacity, join->field_count + 1,
                                 sizeof(void *))) {
        free(joined);
        return -ENOMEM;
    }
    *joined = (struct joined_field){{joined->name, field->type}, inner};
    snprintf(joined->name, size, "%s.%s", join->name, field->name);
    join->fields[join->field_count++] = joined;
    return 0;
}

const struct field *join_field(const struct join *join, uint32_t field)
{
    return &join->fields[find_field(join, field - join->mark)]->field;
}
