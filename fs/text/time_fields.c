#include "fs/text/time_fields.h"

#include <string.h>

const struct field TIME_FIELDS[LOCAL_PART_COUNT] = {
    [LOCAL_MINUTE] = {"time.minute", FIELD_INTEGER},   [LOCAL_HOUR] = {"time.hour", FIELD_INTEGER},
    [LOCAL_WEEKDAY] = {"time.weekday", FIELD_INTEGER}, [LOCAL_DAY] = {"time.day", FIELD_INTEGER},
    [LOCAL_MONTH] = {"time.month", FIELD_INTEGER},     [LOCAL_YEAR] = {"time.year", FIELD_INTEGER},
};

enum local_part time_field_find(const char *name)
{
    enum local_part part = 0;
    while (part < LOCAL_PART_COUNT && strcmp(name, TIME_FIELDS[part].name) != 0)
        part++;
    return part;
}

void time_fields_describe(struct buffer *out)
{
    for (size_t i = 0; i < LOCAL_PART_COUNT; i++)
        buffer_printf(out, "%s%s", i ? " " : "", TIME_FIELDS[i].name);
}
