#include "fs/input/format/influx_tags.h"

#include "fs/config/key_setting.h"
#include "fs/input/format/keyed.h"

/* Posted points go by all their tags, also where `key` is set. */
static bool are_posted(const struct section *section)
{
    return section->format->read_exact_time != NULL;
}

static bool learns_tags(const struct section *section, const struct series_info *info)
{
    return are_posted(section) ? info->config->policy.has_point_key : info->learns_tags;
}

static bool is_known_tag(const struct section *section, const struct series_info *info,
                         size_t column)
{
    return section->columns[column].is_time ||
           key_has(&info->config->policy.point_key, section->columns[column].field);
}

bool influx_has_new_tags(const struct section *section, const struct parse_context *context)
{
    const struct series_info *info = &context->info;
    for (size_t i = 0; learns_tags(section, info) && i < context->row.tag_count; i++)
        if (!is_known_tag(section, info, i))
            return true;
    return false;
}

/* Whether `key` names the column's field, or will once that is declared. */
static bool is_in_named_key(const struct section *section, const struct config *config,
                            size_t column)
{
    uint32_t field = section->columns[column].field;
    return key_has(&config->policy.named_key, field) &&
           (field != NO_FIELD ||
            key_setting_names(&config->properties, section_field_name(section, column)));
}

static int add_tags(const struct section *section, struct parse_context *context,
                    struct buffer *list)
{
    struct series_info *info = &context->info;
    const char *known = properties_get(&info->config->properties, "tags");
    buffer_printf(list, "%s", known ? known : "");
    size_t known_size = list->size;
    for (size_t i = 0; i < context->row.tag_count; i++) {
        struct slice name = section_field_name(section, i);
        if (!section->columns[i].is_time && !tags_have(known, name.text) &&
            !is_in_named_key(section, info->config, i))
            key_list_add(list, name.text);
    }
    if (list->failed || list->size == known_size)
        return buffer_status(list);
    size_t count = tags_count(list->data) + info->config->policy.named_key.count;
    if (are_posted(section) && count > KEY_MAX_FIELDS)
        return refuse("the series would have more than %d tags, too many to tell its points apart; "
                      "send some as fields",
                      KEY_MAX_FIELDS);
    if (info->config->policy.replace_duplicates && count > KEY_MAX_FIELDS)
        return refuse("the series would have more than %d tags, too many for a key, so duplicates "
                      "could not tell its sensors apart; set key in config to the tags that name a "
                      "sensor",
                      KEY_MAX_FIELDS);
    return series_info_set(info, "tags", list->data);
}

static int plan_time(struct section *section, struct parse_context *context,
                     const char *last_time_key)
{
    (void)context;
    (void)last_time_key;
    uint32_t column = interner_find(&section->names, slice_of("time"));
    if (column == NOT_INTERNED)
        section->plan = (struct time_plan){.source = TIME_ARRIVAL};
    else
        section->plan =
            (struct time_plan){TIME_COLUMNS, 1, {(uint16_t)column}, .parts = {PART_STAMP}};
    return 0;
}

int influx_find_columns(struct section *section, struct parse_context *context,
                        struct input_record *record)
{
    (void)record;
    int status = keyed_find_columns(section, context, plan_time);
    if (!status && influx_has_new_tags(section, context))
        section->has_taught = false;
    return status;
}

int influx_teach_tags(struct section *section, struct parse_context *context,
                      const struct row_time *time)
{
    (void)time;
    struct series_info *info = &context->info;
    if (info->is_muted || !influx_has_new_tags(section, context))
        return 0;
    /* Another writer may be adding tags too, and neither must write over the other's. */
    struct buffer list = {0};
    series_lock_intake(info->series);
    int status = series_info_refresh_config(info);
    if (!status && learns_tags(section, info))
        status = add_tags(section, context, &list);
    series_unlock_intake(info->series);
    buffer_release(&list);
    return status;
}
