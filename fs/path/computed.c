#include "fs/path/computed.h"

#include <string.h>

const struct field COMPUTED_FIELDS[LOCAL_PART_COUNT] = {
    [LOCAL_MINUTE] = {"time.minute", FIELD_INTEGER},   [LOCAL_HOUR] = {"time.hour", FIELD_INTEGER},
    [LOCAL_WEEKDAY] = {"time.weekday", FIELD_INTEGER}, [LOCAL_DAY] = {"time.day", FIELD_INTEGER},
    [LOCAL_MONTH] = {"time.month", FIELD_INTEGER},     [LOCAL_YEAR] = {"time.year", FIELD_INTEGER},
};

uint32_t computed_field_find(const char *name)
{
    for (uint32_t i = 0; i < LOCAL_PART_COUNT; i++)
        if (strcmp(name, COMPUTED_FIELDS[i].name) == 0)
            return FIRST_COMPUTED_FIELD + i;
    return NO_FIELD;
}

uint32_t first_computed_field(const struct condition *conditions, size_t count)
{
    uint32_t first = NO_FIELD;
    for (const struct condition *condition = conditions; count--; condition++)
        for (size_t i = 0; i < condition->count; i++)
            if (field_is_computed(condition->terms[i].field) && condition->terms[i].field < first)
                first = condition->terms[i].field;
    return first;
}

void computed_fields_describe(struct buffer *out)
{
    for (size_t i = 0; i < LOCAL_PART_COUNT; i++)
        buffer_printf(out, "%s%s", i ? " " : "", COMPUTED_FIELDS[i].name);
}
