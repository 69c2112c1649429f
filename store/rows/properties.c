#include "store/rows/properties.h"

#include <stdlib.h>
#include <string.h>

static struct property *find(const struct properties *properties, const char *name)
{
    for (size_t i = 0; i < properties->count; i++)
        if (!strcmp(properties->items[i].name, name))
            return &properties->items[i];
    return NULL;
}

const char *properties_get(const struct properties *properties, const char *name)
{
    const struct property *property = find(properties, name);
    return property ? property->value : NULL;
}

static void property_release(struct property property)
{
    free((char *)property.name);
    free((char *)property.value);
}

int properties_set(struct properties *properties, const char *name, const char *value)
{
    struct property *old = find(properties, name);
    if (!value) {
        if (old) {
            property_release(*old);
            struct property *last = &properties->items[--properties->count];
            memmove(old, old + 1, (size_t)(last - old) * sizeof *old);
        }
        return 0;
    }
    struct property fresh = {strdup(name), strdup(value)};
    size_t capacity = properties->count;
    if (!fresh.name || !fresh.value ||
        array_reserve(&properties->items, &capacity, capacity + !old, sizeof fresh)) {
        property_release(fresh);
        return -ENOMEM;
    }
    if (old)
        property_release(*old);
    *(old ? old : &properties->items[properties->count++]) = fresh;
    return 0;
}

int properties_copy(struct properties *to, const struct properties *from)
{
    *to = (struct properties){0};
    int status = 0;
    for (size_t i = 0; !status && i < from->count; i++)
        status = properties_set(to, from->items[i].name, from->items[i].value);
    if (status)
        properties_release(to);
    return status;
}

void properties_release(struct properties *properties)
{
    for (size_t i = 0; i < properties->count; i++)
        property_release(properties->items[i]);
    free(properties->items);
    *properties = (struct properties){0};
}

void properties_encode(const struct properties *properties, struct buffer *out)
{
    buffer_put_varint(out, properties->count);
    for (size_t i = 0; i < properties->count; i++) {
        buffer_put_string(out, properties->items[i].name);
        buffer_put_string(out, properties->items[i].value);
    }
}

int properties_decode(struct reader *in, struct properties *properties)
{
    size_t count = reader_count(in);
    int status = reader_status(in);
    for (size_t i = 0; !status && i < count; i++) {
        char *name, *value = NULL;
        status = reader_string(in, &name);
        if (!status)
            status = reader_string(in, &value);
        if (!status)
            status = properties_set(properties, name, value);
        free(name);
        free(value);
    }
    return status;
}
