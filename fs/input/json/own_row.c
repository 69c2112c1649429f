#include "fs/input/json/own_row.h"

#include "fs/text/written_number.h"

/* What a service says of its answer, rather than of the world. */
static const char ENVELOPE_TIME_WORDS[] =
    "generated generation created updated modified requested issued exported start end from to "
    "begin until since first last server version timespan ";
static const char ENVELOPE_NUMBER_WORDS[] =
    "count total status code cod page pages limit offset size version id lat lon lng latitude "
    "longitude elevation altitude interval resolution success ok error took ";

bool has_readings(struct slice object, const char *time)
{
    for (struct json_items items = json_items_of(object); json_next(&items);) {
        struct slice value = items.value;
        if (json_is_object(value)
                ? !is_indexed_object(value) && has_readings(value, time)
                : value.text != time && (is_digit(value.text[0]) || value.text[0] == '-') &&
                      !name_has_word(items.key, ENVELOPE_NUMBER_WORDS))
            return true;
    }
    return false;
}

/* The time among an object's own values. Gives its member too. */
static int find_own_time(struct document_walk *walk, struct slice object, struct row_probe *time,
                         struct json_items *member)
{
    for (*member = json_items_of(object); json_next(member);)
        if (json_is_scalar(member->value))
            flat_row_put(&walk->row, &(struct key_path){NULL, member->key}, member->value);
    int status = flat_row_probe(&walk->row, walk->context, time);
    buffer_clear(&walk->row);
    if (time->strength < walk->least_strength)
        time->strength = STRENGTH_NONE;
    *member = json_items_of(object);
    for (size_t column = 0; time->strength && column <= time->column && json_next(member);)
        column += json_is_scalar(member->value);
    return status;
}

static bool has_times_as_keys(struct slice object)
{
    size_t times = 0;
    for (struct json_items items = json_items_of(object); times < 2 && json_next(&items);) {
        times += is_digit(items.key.text[0]) && !is_written_number(items.key) &&
                 is_calendar_text(items.key);
        if (json_is_object(items.value) && has_times_as_keys(items.value))
            return true;
    }
    return times > 1;
}

static bool has_day(struct slice object)
{
    struct datetime day;
    for (struct json_items items = json_items_of(object); json_next(&items);)
        if (json_is_string(items.value) && datetime_parse(json_unquoted(items.value), NULL, &day) &&
            !day.has_clock)
            return true;
    return false;
}

static bool leads_into_list(struct slice path, struct slice object)
{
    for (struct json_items items = json_items_of(object); json_next(&items);) {
        if (json_is_scalar(items.value) || path.length < items.key.length ||
            !slice_equals(slice_before(path, items.key.length), items.key))
            continue;
        struct slice rest = slice_from(path, items.key.length);
        if ((!rest.length || take_byte(&rest, ".")) &&
            (json_is_array(items.value) ||
             (is_indexed_object(items.value) && rest.length && !is_digit(rest.text[0])) ||
             leads_into_list(rest, items.value)))
            return true;
    }
    return false;
}

bool time_column_leads_in(const struct series_info *info, struct slice object)
{
    return info->settings.time_column && json_is_object(object) &&
           leads_into_list(slice_of(info->settings.time_column), object);
}

int own_row_find(struct document_walk *walk, struct slice object, struct own_row *out)
{
    const struct series_info *info = &walk->context->info;
    *out = (struct own_row){0};
    if (time_column_leads_in(info, object))
        return 0;
    struct row_probe time;
    struct json_items member;
    int status = find_own_time(walk, object, &time, &member);
    out->has_time = !status && time.strength;
    out->is_unread = time.strength == STRENGTH_UNREAD;
    out->is_row = out->has_time && object.length <= INPUT_MAX_CELL &&
                  (info->settings.time_column ||
                   (!name_has_word(member.key, ENVELOPE_TIME_WORDS) &&
                    has_readings(object, member.value.text) && !has_times_as_keys(object)));
    out->has_day = out->is_row && !info->settings.time_column && has_day(object);
    return status;
}
