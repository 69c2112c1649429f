#include "fs/input/json/surroundings.h"

#include "fs/config/key_setting.h"

/* Longer values are descriptions, and would be stored with every row. */
#define VALUE_MAX_BYTES 128
#define MEMBERS_MAX_BYTES 2048

/* Whether the member is about the zone. */
static bool take_zone(struct surroundings *around, struct slice key, struct slice value)
{
    struct written_zone zone;
    if (slice_is(key, "utc_offset_seconds")) {
        around->offset_seconds = value;
        return true;
    }
    bool is_zone = word_is_in(key, "timezone time_zone tz tzname utc_offset utcoffset ") ||
                   memmem(key.text, key.length, "Time Zone", strlen("Time Zone"));
    /* Of a name and an offset, the name holds all year. */
    bool has_name =
        around->zone.length && written_zone_parse(around->zone, NULL, &zone) && zone.rules;
    if (is_zone && json_is_string(value) && value.length > 2 && !has_name)
        around->zone = json_unquoted(value);
    return is_zone || slice_starts_with(key, "timezone_");
}

static bool names_sensor(const struct series_info *info, struct slice key)
{
    return name_label_kind(key) == LABEL_ID || key_setting_names(&info->config->properties, key) ||
           word_is_in(key, "name station site sensor device host location symbol measurement ");
}

/* As in "siteCode": [{"value": "0123"}] */
static bool is_listed_code(const struct json_items *member)
{
    return json_is_array(member->value) && name_has_word(member->key, "code id ") &&
           json_is_object(json_first(member->value).value) && json_count(member->value) == 1;
}

static bool holds_labels(const struct key_path *path)
{
    return path && word_is_in(path->key, "tags labels metric dimensions ");
}

/* `is_inner` says that the object lies within the one around the table. */
static void read_members(struct surroundings *around, const struct series_info *info,
                         struct slice object, const struct key_path *prefix, bool is_inner)
{
    for (struct json_items items = json_items_of(object); json_next(&items);) {
        struct key_path name = {prefix, items.key};
        if (json_is_object(items.value) && !is_indexed_object(items.value))
            read_members(around, info, items.value, &name, true);
        if (is_inner && is_listed_code(&items))
            read_members(around, info, json_first(items.value).value, &name, true);
        if (!json_is_scalar(items.value) || items.value.length > VALUE_MAX_BYTES ||
            take_zone(around, items.key, items.value) ||
            around->members.size + around->dates.size > MEMBERS_MAX_BYTES)
            continue;
        /* Any other date could be taken for the row's time. */
        if (is_calendar_text(json_unquoted(items.value)) && !names_sensor(info, items.key)) {
            if (!is_inner && word_is_in(items.key, "date day datetime datum fecha data dato "))
                flat_row_put(&around->dates, &name, items.value);
        } else if (around->is_listed ||
                   (is_inner ? holds_labels(prefix) : names_sensor(info, items.key))) {
            flat_row_put(&around->members, &name, items.value);
        }
    }
}

static int put_members(struct surroundings *around, const struct series_info *info, bool with_dates,
                       struct buffer *row)
{
    int status = around ? put_members(around->outer, info, with_dates, row) : 0;
    if (status || !around)
        return status;
    struct key_path prefix = {NULL, around->place ? around->place->key : slice_of("")};
    if (!around->is_read)
        read_members(around, info, around->object, around->place ? &prefix : NULL, false);
    around->is_read = true;
    /* A listed object has given what lies in it already. */
    if (around->is_listed || !around->outer || !around->outer->is_listed)
        buffer_put(row, slice_over(&around->members).text, around->members.size);
    if (with_dates)
        buffer_put(row, slice_over(&around->dates).text, around->dates.size);
    return around->members.failed || around->dates.failed ? -ENOMEM : 0;
}

/* Fitbit gives the day of its minutes only in a summary, which is a list of one. */
static struct slice day_of_summary(struct slice list)
{
    struct slice summary = json_is_array(list) ? json_first(list).value : slice_of("");
    if (!json_is_object(summary) || json_count(list) > 1)
        return slice_of("");
    struct datetime day;
    for (struct json_items items = json_items_of(summary); json_next(&items);)
        if (word_is_in(items.key, "date datetime ") &&
            datetime_parse(json_unquoted(items.value), NULL, &day) && !day.has_clock)
            return items.value;
    return slice_of("");
}

static void borrow_day(struct surroundings *around, struct buffer *row)
{
    for (const struct surroundings *each = around; each; each = each->outer)
        if (each->dates.size)
            return;
    for (; around; around = around->outer) {
        for (struct json_items items = json_items_of(around->object);
             !around->has_sought_summary && !around->summary_day.length && json_next(&items);)
            around->summary_day = day_of_summary(items.value);
        around->has_sought_summary = true;
        if (around->summary_day.length)
            return flat_row_put(row, &(struct key_path){NULL, slice_of("date")},
                                around->summary_day);
    }
}

static void put_zone(const struct surroundings *around, struct buffer *row)
{
    while (around && !around->zone.length && !around->offset_seconds.length)
        around = around->outer;
    if (!around)
        return;
    struct slice digits = around->offset_seconds;
    bool is_west = take_byte(&digits, "-");
    int64_t seconds = digits.length ? whole_number(digits) : -1;
    /* Where a name stands beside it, the times are still all on this one offset. */
    if (seconds >= 0 && seconds < SECONDS_PER_DAY)
        buffer_printf(row, ",\"timezone\":\"%c%02d:%02d\"", is_west ? '-' : '+',
                      (int)(seconds / 3600), (int)(seconds / 60 % 60));
    else if (around->zone.length)
        flat_row_put_text(row, "timezone", around->zone);
}

int surroundings_put(struct surroundings *around, const struct series_info *info,
                     const struct row_probe *time, struct buffer *row)
{
    int status = put_members(around, info, time->strength == STRENGTH_UNREAD, row);
    if (time->strength == STRENGTH_UNREAD && !info->settings.has_origin)
        borrow_day(around, row);
    if (time->lacks_zone)
        put_zone(around, row);
    return status;
}

void surroundings_release(struct surroundings *around)
{
    buffer_release(&around->members);
    buffer_release(&around->dates);
}
