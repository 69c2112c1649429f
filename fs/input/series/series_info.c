#include "fs/input/series/series_info.h"

#include <stdlib.h>

#include "fs/config/catalog.h"
#include "fs/input/time/datetime.h"
#include "fs/text/written_number.h"
#include "store/view.h"

static const struct {
    const char *name;
    char separator;
} SEPARATORS[] = {
    {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"pipe", '|'}, {"blanks", ' '}};

static bool is_set_to(const struct target *target, const char *setting, const char *word)
{
    const char *value = properties_get(&target->config->properties, setting);
    return value && !strcmp(value, word);
}

static int read_missing_numbers(struct target *target)
{
    const char *list = target->settings.missing, *item;
    size_t *count = &target->missing_number_count;
    *count = 0;
    for (size_t length; list_next(&list, &item, &length);) {
        if (array_reserve(&target->missing_numbers, &target->missing_number_capacity, *count + 1,
                          sizeof *target->missing_numbers))
            return -ENOMEM;
        *count += number_parse(item, length, &target->missing_numbers[*count]);
    }
    return 0;
}

static int read_settings(struct target *target)
{
    const struct properties *properties = &target->config->properties;
    const struct policy *policy = &target->config->policy;
    target->columns = properties_get(properties, "columns");
    target->encoding = properties_get(properties, "encoding");
    target->lifetime_column = properties_get(properties, "lifetime_column");
    target->date_orders = 0;
    for (unsigned order = 0; order < ORDER_COUNT; order++)
        if (is_set_to(target, "date_order", DATE_ORDER_NAMES[order]))
            target->date_orders = ORDER_BIT(order);
    target->decimal_marks = (is_set_to(target, "decimal", "point") ? MARK_POINT : 0u) |
                            (is_set_to(target, "decimal", "comma") ? MARK_COMMA : 0u);
    target->separator = '\0';
    for (size_t i = 0; i < sizeof SEPARATORS / sizeof *SEPARATORS; i++)
        if (is_set_to(target, "separator", SEPARATORS[i].name))
            target->separator = SEPARATORS[i].separator;
    target->refuses_expired = !policy->rollup_count && !policy->model_count;
    int status = settings_read(properties, &target->settings);
    return status ? status : read_missing_numbers(target);
}

static int refresh_config(struct target *target)
{
    struct config *old = target->config;
    int status = series_config(target->series, &target->config);
    if (status)
        return status;
    if (target->config != old || target->is_stale)
        target->is_stale = (status = read_settings(target)) != 0;
    config_release(old);
    const struct policy *policy = &target->config->policy;
    bool expires = policy->lifetime.count && target->refuses_expired;
    target->expired_until = expires ? policy_last_expired(policy, target->now) : INT64_MIN;
    return status;
}

int target_refresh(struct target *target)
{
    /* Clocks are not true to the nanosecond, and those digits would be in every printed row. */
    target->now = archive_now(series_archive(target->series)) / 1000 * 1000;
    int status = refresh_config(target);
    return status ? status
                  : history_probe_reset(&target->history, target->series, &target->config->policy);
}

void target_release(struct target *target)
{
    history_probe_release(&target->history);
    config_release(target->config);
    free(target->missing_numbers);
    interner_release(&target->field_names);
}

int target_find(struct target *target, struct slice name, uint32_t *field)
{
    const struct schema *schema = target_schema(target);
    struct interner *names = &target->field_names;
    int status = 0;
    while (!status && names->count < schema->count)
        status = interner_add(names, slice_of(schema->fields[names->count].name), NULL);
    _Static_assert(NOT_INTERNED == NO_FIELD, "a name's number is its field");
    *field = interner_find(names, name);
    return status;
}

int target_declare(struct target *target, const struct field *fields, size_t count,
                   size_t new_count)
{
    if (target_schema(target)->count + new_count > SCHEMA_MAX_FIELDS)
        return refuse("too many fields: a series holds at most 4,096; put some in another series");
    int status = series_declare(target->series, fields, count, NULL);
    if (status == -EINVAL || status == -E2BIG)
        return refuse("%s", failure_text(status));
    return status ? status : refresh_config(target);
}

int target_learn(struct target *target, const char *setting, const char *value)
{
    if (target->is_trial)
        return 0;
    int status = series_configure(target->series, &(struct property){setting, value}, 1, NULL, 0);
    return status ? status : refresh_config(target);
}

bool target_lacks(const struct target *target, const struct numeral *numeral)
{
    if (!target->missing_number_count)
        return false;
    number value = numeral_value(numeral);
    for (size_t i = 0; i < target->missing_number_count; i++)
        if (target->missing_numbers[i] == value)
            return true;
    return false;
}

int target_scale(struct target *target, enum time_scale *out)
{
    if (!target->knows_stored) {
        struct view *view;
        int status = series_view(target->series, &view);
        if (status)
            return status;
        target->stored = view_time_bounds(view);
        target->knows_stored = true;
        view_release(view);
    }
    struct span all = span_join(target->stored, target->read);
    if (span_is_empty(all))
        *out = SCALE_UNDECIDED;
    else
        *out = is_small_time(all.first) && is_small_time(all.last) ? SCALE_SMALL : SCALE_CALENDAR;
    return 0;
}
