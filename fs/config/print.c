#include <string.h>

#include "fs/config/defines.h"
#include "fs/config/draft.h"
#include "fs/config/key_setting.h"
#include "fs/config/setting_table.h"
#include "fs/config/settings.h"
#include "fs/config/syntax.h"
#include "fs/text/field_name.h"

/* Comments have lines of their own, so that all after an '=' is the value. */
static void print_setting(const struct setting *setting, const char *value, struct buffer *out)
{
    if (setting->heading)
        buffer_printf(out, "\n## %s\n", setting->heading);
    buffer_printf(out, "# %s", setting->hint);
    if (setting->choices)
        buffer_printf(out, ": %s %s", setting->unset, setting->choices);
    buffer_printf(out, "\n%s = ", setting->name);
    if (value && setting->lists_fields)
        config_put_list(value, setting->unset, out);
    else if (value)
        config_put_word(value, setting->unset, out);
    else
        buffer_put_text(out, setting->unset);
    buffer_put_text(out, "\n");
}

static void print_field_line(const char *prefix, const char *name, const char *value,
                             struct buffer *out)
{
    buffer_put_text(out, prefix);
    config_put_word(name, NULL, out);
    buffer_printf(out, " = %s", value);
}

static void print_field_setting(const struct field_setting *setting,
                                const struct properties *properties, struct buffer *out)
{
    buffer_printf(out, "# %s: %sFIELD = %s or %s\n", setting->hint, setting->prefix,
                  setting->choices, setting->unset);
    for (size_t i = 0; i < properties->count; i++) {
        const char *field = field_setting_field(setting, properties->items[i].name);
        if (field) {
            print_field_line(setting->prefix, field, properties->items[i].value, out);
            buffer_put_text(out, "\n");
        }
    }
}

static void print_field(const struct schema *schema, uint32_t index, struct buffer *out)
{
    const struct field *field = &schema->fields[index];
    print_field_line(FIELD_PREFIX, field->name, FIELD_TYPE_NAMES[field->type], out);
    struct buffer slug = {0};
    field_slug(field->name, &slug);
    out->failed |= slug.failed;
    if (!slug.failed && strcmp(slug.data, field->name) != 0) {
        buffer_put_text(out, "  # ");
        if (field_lookup(schema, slug.data) == index)
            buffer_put_text(out, slug.data);
        else
            field_spelling(schema, index, out);
    }
    buffer_release(&slug);
    buffer_put_text(out, "\n");
}

static void print_if_expected(const char *name, const struct schema *schema, struct buffer *out)
{
    if (name && field_lookup(schema, name) == NO_FIELD) {
        print_field_line(FIELD_PREFIX, name, FIELD_EXPECTED, out);
        buffer_put_text(out, "\n");
    }
}

static void print_fields_named_by(const struct property *property, const struct schema *schema,
                                  struct buffer *out)
{
    const struct setting *setting = setting_find(property->name);
    const struct field_setting *of_field = field_setting_find(property->name);
    if (of_field) {
        print_if_expected(field_setting_field(of_field, property->name), schema, out);
    } else if (setting && setting->names_field) {
        print_if_expected(property->value, schema, out);
    } else if (setting && setting->lists_fields) {
        struct key_names names;
        key_names_start(&names, property->name, property->value, schema);
        for (const char *name; (name = key_names_next(&names));)
            print_if_expected(name, schema, out);
    }
}

static bool is_about_define(const struct property *property, const struct properties *properties)
{
    const char *name = field_setting_field(&FIELD_SETTINGS[SETTING_BETWEEN], property->name);
    return name && define_find(properties, name);
}

static void print_fields(const struct properties *properties, const struct schema *schema,
                         struct buffer *out)
{
    buffer_put_text(out, "\n## Fields: name, type, and how paths spell it if not by its name\n");
    for (uint32_t field = 0; field < schema->count; field++)
        print_field(schema, field, out);
    for (size_t i = 0; i < properties->count; i++)
        if (!is_about_define(&properties->items[i], properties))
            print_fields_named_by(&properties->items[i], schema, out);
    struct properties awaited = {0};
    out->failed |= defines_list_awaited(properties, schema, &awaited) != 0;
    for (size_t i = 0; i < awaited.count; i++)
        print_if_expected(awaited.items[i].name, schema, out);
    properties_release(&awaited);
}

void config_print(const struct properties *properties, const struct schema *schema,
                  struct buffer *out)
{
    buffer_put_text(out, "# Write lines here to change just the settings they name.\n");
    uint32_t main_field = settings_default_field(properties, schema);
    for (size_t i = 0; i < SETTING_COUNT; i++) {
        const char *value = properties_get(properties, SETTINGS[i].name);
        if (!value && main_field != NO_FIELD && !strcmp(SETTINGS[i].name, "field"))
            value = schema->fields[main_field].name;
        print_setting(&SETTINGS[i], value, out);
        if (!strcmp(SETTINGS[i].name, "between"))
            print_field_setting(&FIELD_SETTINGS[SETTING_BETWEEN], properties, out);
    }
    print_field_setting(&FIELD_SETTINGS[SETTING_MODEL], properties, out);
    defines_print(properties, schema, out);
    print_fields(properties, schema, out);
}
