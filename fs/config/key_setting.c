#include "fs/config/key_setting.h"

#include "fs/config/syntax.h"
#include "fs/text/field_name.h"
#include "store/base/checksum.h"

void key_names_start(struct key_names *names, const char *setting, const char *value,
                     const struct schema *schema)
{
    names->rest = value;
    names->is_whole = false;
    if (!value || strcmp(setting, "key") != 0)
        return;
    if (field_lookup(schema, value) != NO_FIELD)
        names->is_whole = true;
    else if (!strcmp(value, KEY_SINGLE))
        names->rest = NULL;
    else
        names->is_whole = !strchr(value, ',');
}

const char *key_names_next(struct key_names *names)
{
    const char *whole = names->rest;
    if (names->is_whole) {
        names->rest = NULL;
        return whole;
    }
    while (config_list_next(&names->rest, names->item, sizeof names->item))
        if (*names->item)
            return names->item;
    return NULL;
}

static void find_fields(const struct properties *properties, const char *setting,
                        const struct schema *schema, struct key *out)
{
    struct key_names names;
    key_names_start(&names, setting, properties_get(properties, setting), schema);
    out->count = 0;
    for (const char *name; out->count < KEY_MAX_FIELDS && (name = key_names_next(&names));) {
        uint32_t field = field_lookup(schema, name);
        out->fields[out->count] = key_has(out, field) ? NO_FIELD : field;
        out->count++;
    }
}

void key_setting_fields(const struct properties *properties, const struct schema *schema,
                        struct key *out)
{
    find_fields(properties, "key", schema, out);
}

bool key_setting_names(const struct properties *properties, struct slice name)
{
    struct key_names names = {.rest = properties_get(properties, "key")};
    char ended[sizeof names.item];
    if (!names.rest || name.length >= sizeof ended)
        return false;
    *(char *)mempcpy(ended, name.text, name.length) = '\0';
    for (const char *given = names.rest; given; given = key_names_next(&names))
        if (slice_is(name, given) || field_has_slug(ended, given))
            return true;
    return false;
}

void key_setting_apply(const struct properties *properties, const struct schema *schema,
                       struct policy *policy)
{
    const char *value = properties_get(properties, "key");
    /* Only some of the tags would take different sensors for one. */
    if (tags_overflow(properties)) {
        policy->replace_duplicates = policy->merge_duplicates = false;
        return;
    }
    struct key found, tags;
    find_fields(properties, "tags", schema, &tags);
    find_fields(properties, value ? "key" : "tags", schema, &found);
    for (uint32_t i = 0; i < found.count; i++)
        key_add(&policy->key, found.fields[i]);
    policy->point_key = policy->key;
    policy->has_point_key = tags_count(properties_get(properties, "tags")) <= KEY_MAX_FIELDS;
    for (uint32_t i = 0; i < tags.count; i++)
        policy->has_point_key &= key_add(&policy->point_key, tags.fields[i]);
    if (!value)
        return;
    policy->is_single = !found.count && !strcmp(value, KEY_SINGLE);
    policy->named_key = found;
    policy->key_names_hash = found.count ? hash64(value, strlen(value), 0) : 0;
}

size_t tags_count(const char *list)
{
    struct key_names names = {.rest = list};
    size_t count = 0;
    while (key_names_next(&names))
        count++;
    return count;
}

bool tags_overflow(const struct properties *properties)
{
    return !properties_get(properties, "key") &&
           tags_count(properties_get(properties, "tags")) > KEY_MAX_FIELDS;
}

bool tags_have(const char *list, const char *name)
{
    struct key_names names = {.rest = list};
    const char *tag;
    while ((tag = key_names_next(&names)) && strcmp(tag, name) != 0)
        continue;
    return tag != NULL;
}

void key_list_add(struct buffer *list, const char *name)
{
    if (list->size)
        buffer_put_text(list, ",");
    config_put_word(name, strchr(name, ',') ? name : NULL, list);
    buffer_printf(list, "%s", "");
}
