#include "fs/input/format/influx_names.h"

#include "fs/config/key_setting.h"

/* Whether a number's text is the only one that spells it. */
static bool is_plain_integer(struct slice text)
{
    bool is_negative = take_byte(&text, "-");
    struct slice digits = take_digits(&text, 18);
    return digits.length && !text.length &&
           (digits.text[0] != '0' || (digits.length == 1 && !is_negative));
}

static bool holds_numbers(const struct series_info *info, uint32_t field)
{
    enum field_type type = series_info_type(info, field);
    return type != FIELD_TEXT && type != FIELD_UNKNOWN;
}

/* Tags are all text, yet a file may have brought the same sensors by their numbers. */
static bool suits_tag(const struct series_info *info, uint32_t field, struct slice value)
{
    return !holds_numbers(info, field) ||
           (is_plain_integer(value) &&
            !(info->settings.missing &&
              settings_marks_missing(&info->settings, value.text, value.length)));
}

/* A reading must not become part of the key. A string may well have been a field before its writer
 * made it a tag. */
static bool suits_field(const struct series_info *info, uint32_t field, enum token_kind kind)
{
    const struct config *config = info->config;
    return kind == TOKEN_STRING || series_info_type(info, field) != FIELD_TEXT ||
           !key_has(&config->policy.point_key, field) ||
           !tags_have(properties_get(&config->properties, "tags"),
                      config->schema.fields[field].name);
}

static bool suits(const struct parse_context *context, size_t cell, uint32_t field)
{
    struct token token = context->row.items[cell];
    return cell < context->row.tag_count ? suits_tag(&context->info, field, token.slice)
                                         : suits_field(&context->info, field, token.kind);
}

bool influx_names_suit(const struct section *section, const struct parse_context *context)
{
    for (size_t i = 0; i < context->row.count; i++)
        if (!suits(context, i, section->columns[i].field))
            return false;
    return true;
}

/* The names of a line's cells, each once. */
struct line_names {
    struct interner tags, fields;
};

/* Leaves the row one cell for each name. READ_BAD for a name that must not come twice. */
static int list_names(struct tokens *row, struct line_names *out)
{
    const char *next = row->names.data;
    for (size_t i = 0; i < row->count; i++) {
        struct slice name = slice_of(next);
        next += name.length + 1;
        bool is_tag = i < row->tag_count;
        struct interner *list = is_tag ? &out->tags : &out->fields;
        size_t before = list->count;
        uint32_t place;
        if (interner_add(list, name, &place))
            return -ENOMEM;
        /* One of two cells called time_field may have been sent as time. */
        if (place < before && (is_tag || slice_is(name, "time_field")))
            return refuse("'%.*s' is given twice", SLICE_SHOWN(name));
        row->items[place + (is_tag ? 0 : row->tag_count)] = row->items[i];
    }
    row->count = out->tags.count + out->fields.count;
    return 0;
}

static int put_name(struct parse_context *context, const struct line_names *names, size_t cell,
                    struct slice name)
{
    struct tokens *row = &context->row;
    bool is_tag = cell < row->tag_count;
    uint32_t field;
    int status = series_info_find_field(&context->info, name, &field);
    if (status)
        return status;
    bool has_twin = interner_find(is_tag ? &names->fields : &names->tags, name) != NOT_INTERNED;
    bool yields =
        has_twin ? is_tag == holds_numbers(&context->info, field) : !suits(context, cell, field);
    buffer_put(&row->names, name.text, name.length);
    if (yields)
        buffer_put_text(&row->names, is_tag ? "_tag" : "_field");
    buffer_put_u8(&row->names, '\0');
    return buffer_status(&row->names);
}

int influx_part_names(struct parse_context *context)
{
    struct line_names names = {0};
    int status = list_names(&context->row, &names);
    if (!status)
        buffer_clear(&context->row.names);
    for (size_t i = 0; !status && i < names.tags.count; i++)
        status = put_name(context, &names, i, interner_at(&names.tags, i));
    for (size_t i = 0; !status && i < names.fields.count; i++)
        status = put_name(context, &names, names.tags.count + i, interner_at(&names.fields, i));
    interner_release(&names.tags);
    interner_release(&names.fields);
    return status;
}
