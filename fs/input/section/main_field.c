#include "fs/input/section/main_field.h"

#include "fs/input/section/column_names.h"
#include "fs/input/section/input_format.h"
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

/* -999, -9999.0 and the like, which loggers write for no value. */
static bool is_nines(struct slice cell)
{
    struct numeral numeral;
    if (!cell.length || cell.text[0] != '-' ||
        !numeral_parse(cell.text, cell.length, '.', &numeral))
        return false;
    number value = -numeral_value(&numeral);
    return value == 999 || (value > 999.89 && value < 1000) || (value >= 9999 && value < 10000) ||
           value == 99999 || value == 999999;
}

/* Such a field may never have a reading, though it has numbers. */
static bool starts_with_nines(const struct section *section, const struct tokens *row,
                              uint32_t field)
{
    for (size_t i = 0; i < section->names.count; i++)
        if (section->columns[i].field == field)
            return is_nines(tokens_at(row, i));
    return false;
}

static void note_nines(const struct section *section, struct parse_context *context)
{
    for (size_t i = 0; !context->info.settings.missing && i < section->names.count; i++) {
        struct slice cell = tokens_at(&context->row, i);
        if (section->columns[i].is_time || !is_nines(cell))
            continue;
        parse_context_note(context, section->top_line + section->top_lines + !section->top_line,
                           "%.*s was stored as a reading of '%.*s'; if it stands for no value, "
                           "load the file into a new series with missing = %.*s",
                           SLICE_SHOWN(cell), SLICE_SHOWN(section_field_name(section, i)),
                           SLICE_SHOWN(cell));
        return;
    }
}

int main_field_choose(const struct section *section, struct parse_context *context)
{
    struct series_info *info = &context->info;
    note_nines(section, context);
    const struct schema *schema = series_info_schema(info);
    const struct config *config = info->config;
    uint32_t given = settings_default_field(&config->properties, schema), chosen = NO_FIELD;
    if (properties_get(&config->properties, "field") || !has_numeric_field(schema))
        return 0;
    /* Home Assistant posts its attributes first, and makes a number of a name such as "Room 12". */
    uint32_t value = section->format->read_exact_time ? schema_find(schema, "value") : NO_FIELD;
    if (value != NO_FIELD && is_numeric(&schema->fields[value]))
        return value == given ? 0 : series_info_set(info, "field", "value");
    if (is_measurement(&schema->fields[given]) && !starts_with_nines(section, &context->row, given))
        return 0;
    for (uint32_t i = 0; i < schema->count; i++) {
        const struct field *field = &schema->fields[i];
        bool may_be = field->type != FIELD_TEXT && !key_has(&config->policy.key, i) &&
                      i != config->policy.lifetime_field && is_measurement(field) &&
                      !starts_with_nines(section, &context->row, i) &&
                      !word_is_in(slice_of(field->name), "altitude alt ") &&
                      (field->type || !name_label_kind(slice_of(field->name)));
        if (may_be && (chosen == NO_FIELD || (field->type && !schema->fields[chosen].type)))
            chosen = i;
    }
    return chosen == NO_FIELD ? 0 : series_info_set(info, "field", schema->fields[chosen].name);
}
