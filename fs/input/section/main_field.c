#include "fs/input/section/main_field.h"

#include "fs/input/section/column_names.h"
#include "fs/input/time/time_names.h"

static bool is_numeric(const struct field *field)
{
    return field->type == FIELD_INTEGER || field->type == FIELD_NUMBER;
}

bool has_numeric_field(const struct schema *schema)
{
    for (uint32_t i = 0; i < schema->count; i++)
        if (is_numeric(&schema->fields[i]))
            return true;
    return false;
}

static bool is_measurement(const struct field *field)
{
    static const char PLACES[] = "latitude longitude lat lon long lng elevation ";
    /* A name that ends so labels its row, if its numbers are whole. */
    static const char LABELS[] =
        "station stn site sensor device meter table channel type protocol version no nr num number "
        "row "
        "record recnbr index idx ndx line seq scan week weekday quarter mpan nmi wban usaf pod "
        "cups ean point dataset cycle step group ok ";
    struct slice name = slice_of(field->name), stem = name_stem(name), last = name;
    for (struct slice word; (word = take_name_word(&stem)).length;)
        last = word;
    struct name_traits traits = name_traits_of(name, NULL);
    bool is_part = traits.part && !word_is_in(last, "min mm ms hr tag ");
    bool is_time =
        (traits.naming == NAMING_EXACT && name.length > 1) || slice_is(name, "time_field");
    if (is_time || traits.part == PART_YEAR_DAY || word_is_in(name_stem(name), PLACES))
        return false;
    return field->type == FIELD_NUMBER ||
           !(is_part || word_is_in(last, LABELS) || name.text[name.length - 1] == '#' ||
             name_has_word(name, "timestamp ") ||
             (last.length > 6 && word_is_in(slice_from(last, last.length - 6), "nummer ")) ||
             name_label_kind(name) == LABEL_ID);
}

int main_field_choose(struct series_info *info)
{
    const struct schema *schema = series_info_schema(info);
    const struct config *config = info->config;
    uint32_t given = settings_default_field(&config->properties, schema), chosen = NO_FIELD;
    if (properties_get(&config->properties, "field") || !has_numeric_field(schema) ||
        is_measurement(&schema->fields[given]))
        return 0;
    for (uint32_t i = 0; i < schema->count; i++) {
        const struct field *field = &schema->fields[i];
        bool may_be = field->type != FIELD_TEXT && !key_has(&config->policy.key, i) &&
                      i != config->policy.lifetime_field && is_measurement(field) &&
                      !word_is_in(slice_of(field->name), "altitude alt ") &&
                      (field->type || !name_label_kind(slice_of(field->name)));
        if (may_be && (chosen == NO_FIELD || (field->type && !schema->fields[chosen].type)))
            chosen = i;
    }
    return chosen == NO_FIELD ? 0 : series_info_set(info, "field", schema->fields[chosen].name);
}
