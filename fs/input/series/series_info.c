#include "fs/input/series/series_info.h"

#include <stdlib.h>

#include "fs/config/key_setting.h"
#include "fs/config/setting_table.h"
#include "fs/input/cells/date_order.h"
#include "fs/text/time_print.h"
#include "fs/text/written_number.h"
#include "store/scan.h"

static const struct {
    const char *name;
    char separator;
} SEPARATORS[] = {
    {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}, {"blanks", ' '}};

static bool is_set_to(const struct series_info *info, const char *setting, const char *word)
{
    const char *value = properties_get(&info->config->properties, setting);
    return value && !strcmp(value, word);
}

static int read_missing_numbers(struct series_info *info)
{
    const char *list = info->settings.missing, *item;
    size_t *count = &info->missing_number_count;
    *count = 0;
    for (size_t length; list_next(&list, &item, &length);) {
        if (array_reserve(&info->missing_numbers, &info->missing_number_capacity, *count + 1,
                          sizeof *info->missing_numbers))
            return -ENOMEM;
        *count += number_parse(item, length, &info->missing_numbers[*count]);
    }
    return 0;
}

static int read_settings(struct series_info *info)
{
    const struct properties *properties = &info->config->properties;
    const struct policy *policy = &info->config->policy;
    info->columns = properties_get(properties, "columns");
    info->encoding = properties_get(properties, "encoding");
    info->lifetime_column = properties_get(properties, "lifetime_column");
    info->date_orders = 0;
    for (unsigned order = 0; order < ORDER_COUNT; order++)
        if (is_set_to(info, "date_order", DATE_ORDER_NAMES[order]))
            info->date_orders = ORDER_BIT(order);
    info->decimal_marks = (is_set_to(info, "decimal", "point") ? MARK_POINT : 0u) |
                          (is_set_to(info, "decimal", "comma") ? MARK_COMMA : 0u);
    info->separator = '\0';
    for (size_t i = 0; i < sizeof SEPARATORS / sizeof *SEPARATORS; i++)
        if (is_set_to(info, "separator", SEPARATORS[i].name))
            info->separator = SEPARATORS[i].separator;
    info->refuses_expired = !policy->rollup_count && !policy->model_count;
    info->learns_tags = !properties_get(properties, "key") && !tags_overflow(properties);
    int status = settings_read(properties, &info->settings);
    return status ? status : read_missing_numbers(info);
}

int series_info_refresh_config(struct series_info *info)
{
    struct config *old = info->config;
    int status = series_config(info->series, &info->config);
    if (status)
        return status;
    if (info->config != old || info->is_stale)
        info->is_stale = (status = read_settings(info)) != 0;
    config_release(old);
    const struct policy *policy = &info->config->policy;
    bool expires = policy->lifetime.count && info->refuses_expired;
    info->expired_until = expires ? policy_last_expired(policy, info->now) : INT64_MIN;
    return status;
}

int series_info_refresh(struct series_info *info)
{
    info->clock = archive_judge_clock(series_archive(info->series));
    /* Clocks are not true to the nanosecond, and those digits would be in every printed row. */
    info->now = info->clock.now / 1000 * 1000;
    int status = series_info_refresh_config(info);
    return status ? status
                  : history_probe_reset(&info->history, info->series, &info->config->policy);
}

void series_info_release(struct series_info *info)
{
    history_probe_release(&info->history);
    config_release(info->config);
    free(info->missing_numbers);
    interner_release(&info->field_names);
}

int series_info_find_field(struct series_info *info, struct slice name, uint32_t *field)
{
    const struct schema *schema = series_info_schema(info);
    struct interner *names = &info->field_names;
    int status = 0;
    while (!status && names->count < schema->count)
        status = interner_add(names, slice_of(schema->fields[names->count].name), NULL);
    _Static_assert(NOT_INTERNED == NO_FIELD, "a name's number is its field");
    *field = interner_find(names, name);
    return status;
}

int series_info_find_like(struct series_info *info, struct slice name, uint32_t *field)
{
    int status = series_info_find_field(info, name, field);
    if (status || *field != NO_FIELD)
        return status;
    size_t count = 0;
    for (uint32_t i = 0; i < info->field_names.count; i++)
        if (differ_only_in_case(interner_at(&info->field_names, i), name))
            *field = count++ ? NO_FIELD : i;
    return 0;
}

int series_info_declare(struct series_info *info, const struct field *fields, size_t count,
                        size_t new_count)
{
    if (series_info_schema(info)->count + new_count > SCHEMA_MAX_FIELDS)
        return refuse("too many fields: a series holds at most 4,096; put some in another series");
    if (info->is_muted)
        return 0;
    int status = series_declare(info->series, fields, count, NULL);
    if (status == -EINVAL || status == -E2BIG)
        return refuse("%s", failure_text(status));
    return status ? status : series_info_refresh_config(info);
}

int series_info_set(struct series_info *info, const char *setting, const char *value)
{
    if (info->is_muted)
        return 0;
    int status = series_configure(info->series, &(struct property){setting, value}, 1, NULL, 0);
    return status ? status : series_info_refresh_config(info);
}

int series_info_learn(struct series_info *info, const char *setting, const char *value)
{
    return info->is_trial ? 0 : series_info_set(info, setting, value);
}

int series_info_check_clock(const struct series_info *info)
{
    char now[TIME_TEXT_MAX], trusted[TIME_TEXT_MAX];
    if (!info->clock.is_behind)
        return 0;
    time_text(now, NULL, info->clock.now);
    time_text(trusted, NULL, info->clock.trusted);
    return refuse(
        "the row has no time, and the system clock says %.10s, though the archive has seen "
        "%.10s; set the clock, or if it is right run seriesfs clock ARCHIVE --accept",
        now, trusted);
}

int series_info_blame_leap(const struct series_info *info)
{
    char now[TIME_TEXT_MAX], trusted[TIME_TEXT_MAX];
    time_text(now, NULL, info->clock.now);
    time_text(trusted, NULL, info->clock.trusted);
    return refuse("the row is already past its lifetime, but the system clock has leapt from "
                  "%.16sZ to %.16sZ; set the clock, or if it is right lengthen the lifetime",
                  trusted, now);
}

bool series_info_marks_missing(const struct series_info *info, const struct numeral *numeral)
{
    if (!info->missing_number_count)
        return false;
    number value = numeral_value(numeral);
    for (size_t i = 0; i < info->missing_number_count; i++)
        if (info->missing_numbers[i] == value)
            return true;
    return false;
}

int series_info_time_scale(struct series_info *info, enum time_scale *out)
{
    if (!info->knows_stored) {
        struct view *view;
        int status = series_view(info->series, &view);
        if (status)
            return status;
        info->stored = view_time_bounds(view);
        info->knows_stored = true;
        view_release(view);
    }
    struct span all = span_join(info->stored, info->read);
    if (span_is_empty(all))
        *out = SCALE_UNDECIDED;
    else
        *out = is_small_time(all.first) && is_small_time(all.last) ? SCALE_SMALL : SCALE_CALENDAR;
    return 0;
}
