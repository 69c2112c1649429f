/* Lines apply in passes, so that their order does not matter: fields, defines, settings, and then
 * the main field, whose default depends on those. Defines are checked once all of them are there.
 */
#include "fs/config/draft.h"

#include <stdio.h>
#include <string.h>

#include "fs/config/defines.h"
#include "fs/config/key_setting.h"
#include "fs/config/setting_table.h"
#include "fs/config/settings.h"
#include "fs/config/syntax.h"
#include "fs/text/field_name.h"
#include "store/base/failure.h"

enum pass { PASS_FIELDS, PASS_DEFINES, PASS_SETTINGS, PASS_MAIN_FIELD, PASS_COUNT };

struct edit {
    struct properties *properties;
    struct schema *schema;
    struct properties old; /* as they were before the first line */
    struct config_lines lines;
    bool trusts_names; /* any name passes for a field */
    bool is_partial;   /* more lines may follow */
};

static const char *declared_name(const struct config_line *line)
{
    size_t length = strlen(FIELD_PREFIX);
    return strncmp(line->name, FIELD_PREFIX, length) ? NULL : line->name + length;
}

static int declare_field(struct edit *edit, const char *name, const char *type_name)
{
    if (!strcmp(type_name, FIELD_EXPECTED))
        return 0;
    struct field field = {name, FIELD_UNKNOWN};
    while (field.type <= FIELD_TEXT && strcmp(FIELD_TYPE_NAMES[field.type], type_name) != 0)
        field.type++;
    if (field.type > FIELD_TEXT)
        return fail(EINVAL, "'%.100s' is not a type; write number, integer or text", type_name);
    uint32_t index = schema_find(edit->schema, name);
    if (index == NO_FIELD && (!*name || !strcmp(name, "time")))
        return fail(EINVAL, "a field needs a name, and one other than 'time'");
    int status = schema_declare(edit->schema, field, &index);
    if (status == -EINVAL)
        return fail(EINVAL, "a field cannot change between text and numbers; declare it in a new "
                            "series and append this one's data.csv there");
    if (status == -E2BIG)
        return fail(EINVAL, "a series may have at most %d fields", SCHEMA_MAX_FIELDS);
    return status;
}

static bool is_expected(const struct edit *edit, const char *name)
{
    for (size_t i = 0; i < edit->lines.count; i++) {
        const struct config_line *line = &edit->lines.items[i];
        const char *declared = declared_name(line);
        if (declared && !strcmp(declared, name) && !strcmp(line->value, FIELD_EXPECTED))
            return true;
    }
    return false;
}

/* A setting that named a define would wait for a stored field of that name, and do nothing. */
static int refuse_if_defined(const struct edit *edit, const char *name)
{
    if (edit->is_partial || !define_find(edit->properties, name) || is_expected(edit, name))
        return 0;
    return fail(EINVAL,
                "'%.100s' is a define, and only between.NAME takes one. Name a stored field, or "
                "put fields/%.100s/ in a path to make it the main field there",
                name, name);
}

/* Gives NO_FIELD for a field that may be yet to come. */
static int find_field(const struct edit *edit, const char *name, uint32_t *field)
{
    *field = field_lookup(edit->schema, name);
    if (*field != NO_FIELD)
        return 0;
    int status = field_resolve(edit->schema, name, strlen(name), field);
    if (status != -ENOENT)
        return status;
    const char *reason = failure_text(status);
    *field = NO_FIELD;
    if ((status = refuse_if_defined(edit, name)))
        return status;
    if (*name && (edit->trusts_names || is_expected(edit, name)))
        return 0;
    return fail(EINVAL, "%s. For a field that is yet to come, add the line %s%.100s = %s", reason,
                FIELD_PREFIX, name, FIELD_EXPECTED);
}

static bool asks_default(const struct config_line *line, const char *unset)
{
    return !*line->value || (!line->quoted && !strcmp(line->value, unset));
}

static bool is_unchanged(const struct edit *edit, const char *name, const char *value)
{
    const char *old = properties_get(edit->properties, name);
    return old && !strcmp(old, value);
}

/* Keeps the exact name, which no later field can make ambiguous. */
static int set_field_name(struct edit *edit, const struct config_line *line)
{
    uint32_t field;
    int status = find_field(edit, line->value, &field);
    if (status)
        return status;
    return properties_set(edit->properties, line->name,
                          field == NO_FIELD ? line->value : edit->schema->fields[field].name);
}

/* Spells the list by the exact names. Leaves it empty if none of the fields has come yet. */
static int spell_list(const struct edit *edit, const struct config_line *line, struct buffer *list)
{
    struct key_names names;
    key_names_start(&names, line->name, line->value, edit->schema);
    size_t count = 0;
    bool has_any = false;
    for (const char *name; !list->failed && (name = key_names_next(&names)); count++) {
        uint32_t field;
        int status = find_field(edit, name, &field);
        if (status)
            return status;
        has_any |= field != NO_FIELD;
        name = field == NO_FIELD ? name : edit->schema->fields[field].name;
        if (field != NO_FIELD && tags_have(list->data, name))
            return fail(EINVAL, "'%.100s' is given twice; name each field once", name);
        key_list_add(list, name);
    }
    if (count > KEY_MAX_FIELDS && !strcmp(line->name, "key"))
        return fail(EINVAL, "a key may have at most %d fields", KEY_MAX_FIELDS);
    if (!count && !edit->trusts_names)
        return fail(EINVAL, "that names no field; write the likes of site,probe");
    /* A comma at the end keeps a list from reading as the name of one field. */
    if (has_any && !list->failed && !strcmp(line->name, "key") &&
        (count == 1 || field_lookup(edit->schema, list->data) != NO_FIELD))
        buffer_printf(list, ",");
    if (!has_any)
        list->size = 0;
    return buffer_status(list);
}

static int set_field_list(struct edit *edit, const struct config_line *line)
{
    bool is_key = !strcmp(line->name, "key");
    bool is_field = field_lookup(edit->schema, line->value) != NO_FIELD;
    if (is_key && !is_field && !line->quoted && !strcmp(line->value, KEY_SINGLE))
        return properties_set(edit->properties, line->name, KEY_SINGLE);
    if (is_key && (is_field || !strchr(line->value, ',')))
        return set_field_name(edit, line);
    struct buffer list = {0};
    int status;
    if (is_key && is_expected(edit, line->value)) {
        key_list_add(&list, line->value);
        buffer_printf(&list, ",");
        status = buffer_status(&list);
    } else {
        status = spell_list(edit, line, &list);
    }
    /* A value that is kept as it was written may yet turn out to be the name of one field. */
    if (!status)
        status = properties_set(edit->properties, line->name, list.size ? list.data : line->value);
    buffer_release(&list);
    return status;
}

static int refuse_name(void)
{
    char names[FAILURE_MAX] = "";
    size_t used = 0;
    for (size_t i = 0; i < SETTING_COUNT && used < sizeof names; i++)
        used += (size_t)snprintf(names + used, sizeof names - used, "%s, ", SETTINGS[i].name);
    return fail(EINVAL,
                "there is no such setting; the settings are %s%sFIELD, %sFIELD, %sNAME and %sFIELD",
                names, FIELD_SETTINGS[SETTING_BETWEEN].prefix, FIELD_SETTINGS[SETTING_MODEL].prefix,
                DEFINE_PREFIX, FIELD_PREFIX);
}

static int set_setting(struct edit *edit, const struct config_line *line)
{
    const struct setting *setting = setting_find(line->name);
    if (!setting)
        return refuse_name();
    if (asks_default(line, setting->unset))
        return properties_set(edit->properties, line->name, NULL);
    if (is_unchanged(edit, line->name, line->value))
        return 0;
    if (setting->names_field)
        return set_field_name(edit, line);
    if (setting->lists_fields)
        return set_field_list(edit, line);
    /* Only free text can differ from the default's word by standing in quotes. */
    if ((setting->choices || setting->apply) && !strcmp(line->value, setting->unset))
        return properties_set(edit->properties, line->name, NULL);
    int status = setting_check(setting, line->value);
    return status ? status : properties_set(edit->properties, line->name, line->value);
}

/* A config shows the default main field by name. That line, written back, must not pin it. */
static int set_main_field(struct edit *edit, const struct config_line *line)
{
    uint32_t field = schema_find(edit->schema, line->value);
    if (field != NO_FIELD && !properties_get(edit->properties, line->name) &&
        field == settings_default_field(edit->properties, edit->schema))
        return 0;
    return set_setting(edit, line);
}

/* Names the property of a field's setting: the one it has, by whatever spelling, or else a new one.
 * Returns how many other fields have that setting. */
static size_t name_property(const struct edit *edit, const struct field_setting *setting,
                            const char *spelling, uint32_t field, struct buffer *name)
{
    size_t others = 0;
    const char *chosen = field == NO_FIELD ? spelling : edit->schema->fields[field].name;
    for (size_t i = 0; i < edit->properties->count; i++) {
        const char *named = field_setting_field(setting, edit->properties->items[i].name);
        if (!named)
            continue;
        if (!strcmp(named, spelling) ||
            (field != NO_FIELD && field_lookup(edit->schema, named) == field))
            chosen = named;
        else
            others++;
    }
    buffer_printf(name, "%s%s", setting->prefix, chosen);
    return others;
}

static int set_field_setting(struct edit *edit, const struct config_line *line,
                             const struct field_setting *setting)
{
    if (is_unchanged(edit, line->name, line->value))
        return 0;
    const char *spelling = field_setting_field(setting, line->name);
    uint32_t field = field_lookup(edit->schema, spelling);
    int status = 0;
    const struct property *define = field == NO_FIELD && setting == &FIELD_SETTINGS[SETTING_BETWEEN]
                                        ? define_find(edit->properties, spelling)
                                        : NULL;
    if (define)
        spelling = define_name(define);
    else if (!properties_get(edit->properties, line->name))
        status = find_field(edit, spelling, &field);
    if (status)
        return status;
    const char *value = asks_default(line, setting->unset) ? NULL : line->value;
    bool is_text = field != NO_FIELD && edit->schema->fields[field].type == FIELD_TEXT;
    struct buffer name = {0};
    size_t others = name_property(edit, setting, spelling, field, &name);
    status = buffer_status(&name);
    if (!status && value && !(status = setting->check(value, is_text)) && others >= setting->most)
        status = fail(EINVAL, "a series may have at most %zu %.*ss", setting->most,
                      (int)strlen(setting->prefix) - 1, setting->prefix);
    if (!status)
        status = properties_set(edit->properties, name.data, value);
    buffer_release(&name);
    return status;
}

static int check_coming_field(const void *edit, const char *name)
{
    uint32_t field;
    return find_field(edit, name, &field);
}

static bool is_declared(const struct edit *edit, uint32_t field)
{
    for (size_t i = 0; i < edit->lines.count; i++) {
        const char *declared = declared_name(&edit->lines.items[i]);
        if (declared && !strcmp(declared, edit->schema->fields[field].name))
            return true;
    }
    return false;
}

/* A whole config may hold a define whose name a field has since taken, and must still load. */
static int check_define(const struct edit *edit, const struct config_line *line)
{
    const char *value = properties_get(edit->properties, line->name);
    const char *old = properties_get(&edit->old, line->name);
    if (!value || strcmp(value, line->value) != 0 || (old && !strcmp(old, value)))
        return 0;
    uint32_t field = field_lookup(edit->schema, line->name + strlen(DEFINE_PREFIX));
    if (field != NO_FIELD && !edit->trusts_names && !is_declared(edit, field))
        return fail(EINVAL, "the stored field '%.100s' has that name; choose another",
                    edit->schema->fields[field].name);
    return define_check(edit->properties, edit->schema, line, check_coming_field, edit);
}

static int apply_define(struct edit *edit, const struct config_line *line, enum pass pass)
{
    if (pass == PASS_DEFINES)
        return properties_set(edit->properties, line->name,
                              asks_default(line, DEFINE_UNSET) ? NULL : line->value);
    return pass == PASS_SETTINGS ? check_define(edit, line) : 0;
}

static int apply_line(struct edit *edit, const struct config_line *line, enum pass pass)
{
    const char *declared = declared_name(line);
    const struct field_setting *of_field = field_setting_find(line->name);
    if (declared)
        return pass == PASS_FIELDS ? declare_field(edit, declared, line->value) : 0;
    if (!strncmp(line->name, DEFINE_PREFIX, strlen(DEFINE_PREFIX)))
        return apply_define(edit, line, pass);
    if (!strcmp(line->name, "field"))
        return pass == PASS_MAIN_FIELD ? set_main_field(edit, line) : 0;
    if (pass != PASS_SETTINGS)
        return 0;
    return of_field ? set_field_setting(edit, line, of_field) : set_setting(edit, line);
}

static int apply_pass(struct edit *edit, enum pass pass)
{
    for (size_t i = 0; i < edit->lines.count; i++) {
        const struct config_line *line = &edit->lines.items[i];
        int status = apply_line(edit, line, pass);
        if (status == -EINVAL)
            return fail(EINVAL, "line %zu: %.100s: %s", line->number, line->name,
                        failure_text(status));
        if (status)
            return status;
    }
    return 0;
}

int draft_edit(struct draft *draft, const char *text, size_t size, bool partial)
{
    struct edit edit = {
        .properties = &draft->properties,
        .schema = &draft->schema,
        .is_partial = partial,
        .trusts_names = partial || !draft->schema.count,
    };
    int status = config_lines_parse(text, size, &edit.lines);
    if (!status)
        status = properties_copy(&edit.old, edit.properties);
    for (enum pass pass = PASS_FIELDS; pass < PASS_COUNT && !status; pass++)
        status = apply_pass(&edit, pass);
    if (!status && !partial)
        status = defines_check_change(&edit.old, edit.properties, edit.schema);
    properties_release(&edit.old);
    config_lines_release(&edit.lines);
    if (!status && !partial && properties_get(edit.properties, "duplicates") &&
        tags_overflow(edit.properties))
        return fail(EINVAL,
                    "the series has more than %d tags, too many for a key, so duplicates could "
                    "not tell its sensors apart; set key to the tags that name a sensor",
                    KEY_MAX_FIELDS);
    return status;
}

void draft_release(struct draft *draft)
{
    properties_release(&draft->properties);
    schema_release(&draft->schema);
}
