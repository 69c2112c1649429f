#include "fs/input/format/influx_tags.h"

#include "fs/config/key_setting.h"

bool influx_has_new_tags(const struct section *section, const struct parse_context *context)
{
    const struct series_info *info = &context->info;
    for (size_t i = 0; info->learns_tags && i < context->row.tag_count; i++)
        if (!section->columns[i].is_time &&
            !key_has(&info->config->policy.key, section->columns[i].field))
            return true;
    return false;
}

static int add_tags(const struct section *section, struct parse_context *context,
                    struct buffer *list)
{
    struct series_info *info = &context->info;
    const char *known = properties_get(&info->config->properties, "tags");
    buffer_printf(list, "%s", known ? known : "");
    size_t known_size = list->size;
    for (size_t i = 0; i < context->row.tag_count; i++)
        if (!section->columns[i].is_time && !tags_have(known, section_field_name(section, i).text))
            key_list_add(list, section_field_name(section, i).text);
    if (list->failed || list->size == known_size)
        return buffer_status(list);
    if (info->config->policy.replace_duplicates && tags_count(list->data) > KEY_MAX_FIELDS)
        return refuse("the series would have more than %d tags, too many for a key, so duplicates "
                      "could not tell its sensors apart; set key in config to the tags that name a "
                      "sensor",
                      KEY_MAX_FIELDS);
    return series_info_set(info, "tags", list->data);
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
    if (!status && info->learns_tags)
        status = add_tags(section, context, &list);
    series_unlock_intake(info->series);
    buffer_release(&list);
    return status;
}
