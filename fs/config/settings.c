#include "fs/config/settings.h"

#include <stdio.h>
#include <string.h>

#include "fs/config/key_setting.h"
#include "fs/config/lifetime.h"
#include "fs/config/setting_table.h"
#include "fs/output/cells.h"
#include "fs/text/digits.h"
#include "fs/text/duration.h"
#include "fs/text/field_name.h"
#include "fs/text/numeral.h"
#include "fs/text/time_print.h"
#include "fs/text/zone.h"
#include "index/basics.h"

static const char *const COUNTER_SLUGS[] = {
    "no",        "nr",     "num",       "id",        "idx",           "index",         "row",
    "rowid",     "row_id", "row_no",    "rownum",    "row_number",    "rownames",      "rec",
    "recno",     "recnbr", "record",    "record_id", "record_no",     "record_number", "seq",
    "seqno",     "seq_no", "sequence",  "line",      "line_no",       "entry_id",      "sample",
    "sample_no", "scan",   "unnamed_0", "s_no",      "sample_number",
};

int settings_read(const struct properties *properties, struct settings *out)
{
    const char *strict = properties_get(properties, "strict");
    *out = (struct settings){
        .time_column = properties_get(properties, "time_column"),
        .time_format = properties_get(properties, "time_format"),
        .missing = properties_get(properties, "missing"),
        .strict = !strict || strcmp(strict, "no") != 0,
    };
    const char *unit = properties_get(properties, "time_unit");
    out->has_serial_dates = unit && !strcmp(unit, "spreadsheet");
    out->has_years = unit && !strcmp(unit, "years");
    out->has_julian = unit && !strcmp(unit, "julian");
    out->has_hhmm = unit && !strcmp(unit, "hhmm");
    char one_unit[DURATION_TEXT_MAX];
    struct duration duration;
    if (unit && snprintf(one_unit, sizeof one_unit, "%s%s", is_digit(*unit) ? "" : "1", unit) > 0 &&
        duration_parse(one_unit, strlen(one_unit), &duration))
        out->time_unit = duration_typical_nanos(duration);
    const char *origin = properties_get(properties, "time_origin");
    out->has_origin = origin && timestamp_scan(origin, strlen(origin), &out->time_origin);
    const char *header = properties_get(properties, "header");
    if (header)
        header_setting_read(header, out->header_lines);
    const char *zone = properties_get(properties, "timezone");
    out->has_zone = zone != NULL;
    return zone ? zone_find_stored(zone, &out->zone) : 0;
}

bool settings_marks_missing(const struct settings *settings, const char *text, size_t length)
{
    const char *list = settings->missing, *mark;
    number value, marked;
    bool is_number = list && number_parse(text, length, &value);
    for (size_t mark_length; list_next(&list, &mark, &mark_length);) {
        if (mark_length == length && !memcmp(mark, text, length))
            return true;
        if (is_number && number_parse(mark, mark_length, &marked) && marked == value)
            return true;
    }
    return false;
}

static uint32_t named_field(const struct properties *properties, const struct schema *schema,
                            const char *setting)
{
    const char *name = properties_get(properties, setting);
    return name ? field_lookup(schema, name) : NO_FIELD;
}

/* Fractions show that an "index" or a "sample" is a reading after all. */
static bool is_row_counter(const struct field *field)
{
    if (field->type != FIELD_INTEGER)
        return false;
    for (size_t i = 0; i < COUNT_OF(COUNTER_SLUGS); i++)
        if (field_has_slug(field->name, COUNTER_SLUGS[i]))
            return true;
    return !strcmp(field->name, "#");
}

uint32_t settings_default_field(const struct properties *properties, const struct schema *schema)
{
    struct key key;
    key_setting_fields(properties, schema, &key);
    uint32_t lifetimes = named_field(properties, schema, "lifetime_column");
    uint32_t first_numeric = NO_FIELD;
    for (uint32_t index = 0; index < schema->count; index++) {
        const struct field *field = &schema->fields[index];
        if (field->type != FIELD_INTEGER && field->type != FIELD_NUMBER)
            continue;
        if (!key_has(&key, index) && index != lifetimes && !is_row_counter(field))
            return index;
        if (first_numeric == NO_FIELD)
            first_numeric = index;
    }
    return first_numeric == NO_FIELD && schema->count ? 0 : first_numeric;
}

uint32_t settings_main_field(const struct properties *properties, const struct schema *schema)
{
    uint32_t field = named_field(properties, schema, "field");
    return field != NO_FIELD ? field : settings_default_field(properties, schema);
}

bool settings_is_linear(const struct properties *properties, const struct schema *schema,
                        uint32_t field)
{
    const char *between = properties_get(properties, "between");
    for (const struct property *at = properties->items; at < properties->items + properties->count;
         at++) {
        const char *name = field_setting_field(&FIELD_SETTINGS[SETTING_BETWEEN], at->name);
        if (name && field_lookup(schema, name) == field)
            between = at->value;
    }
    return between && !strcmp(between, "linear") && schema->fields[field].type != FIELD_TEXT;
}

const char *settings_between(const struct properties *properties, const char *name)
{
    for (size_t i = 0; i < properties->count; i++) {
        const struct property *property = &properties->items[i];
        const char *named = field_setting_field(&FIELD_SETTINGS[SETTING_BETWEEN], property->name);
        if (named && !strcmp(named, name))
            return property->value;
    }
    return NULL;
}

static int add_model(const char *field_name, const char *value, const struct schema *schema,
                     struct policy *policy)
{
    struct model_policy model = {.field = field_lookup(schema, field_name)};
    /* A field that was named before it came may have turned out to be text. */
    if (model.field != NO_FIELD && schema->fields[model.field].type == FIELD_TEXT)
        model.field = NO_FIELD;
    int status = model_setting_read(value, &model);
    if (!status && policy->model_count < POLICY_MAX_MODELS)
        policy->models[policy->model_count++] = model;
    return status;
}

static int read_policy(const struct properties *properties, const struct schema *schema,
                       struct policy *policy)
{
    policy->lifetime_field = named_field(properties, schema, "lifetime_column");
    int status = 0;
    for (size_t i = 0; i < properties->count && !status; i++) {
        const struct property *property = &properties->items[i];
        const struct setting *setting = setting_find(property->name);
        const char *modelled = field_setting_field(&FIELD_SETTINGS[SETTING_MODEL], property->name);
        if (modelled)
            status = add_model(modelled, property->value, schema, policy);
        else if (setting && setting->apply)
            status = setting->apply(property->value, policy);
    }
    key_setting_apply(properties, schema, policy);
    return status;
}

_Static_assert(TIME_TEXT_MAX <= WORDS_MAX && DURATION_TEXT_MAX <= WORDS_MAX, "the words fit");

const struct text_rules TEXT_RULES = {
    .read_policy = read_policy,
    .printed_bytes = column_printed_bytes,
    .read_expiries = lifetime_read_expiries,
    .time_text = time_text,
    .duration_text = duration_text,
};
