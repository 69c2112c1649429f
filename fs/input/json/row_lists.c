#include "fs/input/json/row_lists.h"

#include "fs/input/json/own_row.h"

/* Fewer numbered objects are the channels of one row. */
#define LEAST_NUMBERED_ROWS 16

/* "value": [T, "21.5"] is how Prometheus gives one sample. */
static void put_member(struct buffer *row, struct slice key, struct slice value)
{
    if (slice_is(key, "value") && json_is_array(value) && json_count(value) == 2 &&
        !flat_row_has(row, slice_of("time"))) {
        struct json_items time = json_first(value), reading = time;
        if (json_next(&reading) && json_is_string(reading.value) && is_calendar_text(time.value)) {
            flat_row_put(row, &(struct key_path){NULL, slice_of("time")}, time.value);
            value = reading.value;
        }
    }
    flat_row_put(row, &(struct key_path){NULL, key}, value);
}

static void put_row(struct buffer *row, const struct json_items *item, bool is_keyed_by_time)
{
    if (json_is_object(item->value))
        for (struct json_items items = json_items_of(item->value); json_next(&items);)
            put_member(row, items.key, items.value);
    else
        flat_row_put(row, &(struct key_path){NULL, slice_of("value")}, item->value);
    /* A time of day in the row goes with the date in its key. */
    if (is_keyed_by_time)
        flat_row_put_text(row, flat_row_has(row, slice_of("time")) ? "date" : "time", item->key);
}

/* Home Assistant names the entity only in the first row of each list. */
static struct slice entity_of(struct slice object)
{
    for (struct json_items items = json_items_of(object);
         json_is_object(object) && json_next(&items);)
        if (slice_is(items.key, "entity_id") && json_is_string(items.value))
            return json_unquoted(items.value);
    return slice_of("");
}

static bool holds_time(struct slice object)
{
    for (struct json_items items = json_items_of(object); json_next(&items);)
        if (json_is_object(items.value) ? holds_time(items.value)
                                        : is_calendar_text(json_unquoted(items.value)))
            return true;
    return false;
}

/* The row's one list of objects, if its readings are all in there. */
static struct slice find_readings_list(struct slice object)
{
    struct slice found = slice_of("");
    size_t lists = 0;
    for (struct json_items items = json_items_of(object);
         json_is_object(object) && json_next(&items);) {
        if (json_is_object(items.value)
                ? has_readings(items.value, NULL)
                : is_one_of(items.value.text[0], "-0123456789") && !is_calendar_text(items.value) &&
                      !name_label_kind(items.key))
            return slice_of("");
        if (json_is_array(items.value) && json_is_object(json_first(items.value).value) && !lists++)
            found = items.value;
    }
    struct slice first = lists == 1 ? json_first(found).value : found;
    return lists == 1 && has_readings(first, NULL) && !holds_time(first) ? found : slice_of("");
}

/* {"time": T, "readings": [{...}, {...}]} gives a row for each of them. */
static int give_listed_readings(struct table_rows *rows, struct slice object, struct slice list)
{
    int status = 0;
    for (struct json_items items = json_items_of(list); !status && json_next(&items);) {
        for (struct json_items own = json_items_of(object); json_next(&own);)
            flat_row_put(&rows->walk->row, &(struct key_path){NULL, own.key},
                         own.value.text == list.text ? items.value : own.value);
        status = table_rows_give(rows);
    }
    return status;
}

int row_list_give(struct table_rows *rows, const struct row_list *list)
{
    struct slice entity = entity_of(json_first(list->items).value);
    struct buffer *row = &rows->walk->row;
    int status = 0;
    for (struct json_items items = json_items_of(list->items); !status && json_next(&items);) {
        if (slice_is(items.value, "null"))
            continue;
        struct slice readings = list->is_keyed_by_time || list->is_keyed_by_id || entity.length
                                    ? slice_of("")
                                    : find_readings_list(items.value);
        if (readings.length) {
            status = give_listed_readings(rows, items.value, readings);
            continue;
        }
        if (entity.length && !entity_of(items.value).length)
            flat_row_put_text(row, "entity_id", entity);
        put_row(row, &items, list->is_keyed_by_time);
        if (list->is_keyed_by_id)
            flat_row_put_text(row, flat_row_has(row, slice_of("key")) ? "key_2" : "key", items.key);
        status = table_rows_give(rows);
    }
    return status;
}

bool is_keyed_by_ids(struct slice object)
{
    size_t count = 0;
    for (struct json_items items = json_items_of(object);
         json_is_object(object) && json_next(&items);) {
        bool is_made = is_made_id(items.key);
        if (!json_is_object(items.value) || (!is_made && whole_number(items.key) < 0))
            return false;
        if (++count >= (is_made ? 2 : LEAST_NUMBERED_ROWS))
            return !is_indexed_object(object);
    }
    return false;
}

int row_list_probe(struct document_walk *walk, struct slice items, struct row_list *out)
{
    *out = (struct row_list){items, .is_keyed_by_id = is_keyed_by_ids(items)};
    struct row_probe *time = &out->time;
    struct json_items item = json_items_of(items);
    int status = 0;
    for (int i = 0; !status && !time->strength && i < ROWS_PROBED && json_next(&item); i++) {
        if (!json_is_object(out->probed = item.value))
            continue;
        put_row(&walk->row, &item, false);
        status = document_walk_probe(walk, time);
        out->is_keyed_by_time =
            (time->strength != STRENGTH_CALENDAR || !time->is_named) && is_calendar_text(item.key);
        if (!status && out->is_keyed_by_time) {
            put_row(&walk->row, &item, true);
            status = document_walk_probe(walk, time);
        }
    }
    return status;
}

bool is_keyed_by_days(struct slice object)
{
    struct json_items day = json_first(object);
    struct datetime time;
    if (json_is_scalar(day.value) || !datetime_parse(day.key, NULL, &time) || time.has_clock)
        return false;
    struct json_items first = json_first(day.value);
    if (first.has_keys)
        return datetime_parse_partial(first.key, NULL, &time) && !time.has_date;
    return json_is_object(first.value) && !json_holds_containers(first.value) &&
           !holds_time(first.value);
}

static void put_row_of_day(struct buffer *row, struct slice day, const struct json_items *item)
{
    put_row(row, item, item->has_keys);
    flat_row_put_text(row, flat_row_has(row, slice_of("date")) ? "day" : "date", day);
}

int walk_days(struct document_walk *walk, struct surroundings *around, struct slice object,
              const struct key_path *place)
{
    struct json_items day = json_first(object), item = json_first(day.value);
    struct row_probe time;
    put_row_of_day(&walk->row, day.key, &item);
    int status = document_walk_probe(walk, &time);
    if (status || !time.strength)
        return status;
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &time);
    for (bool has_day = walk->out; !status && has_day; has_day = json_next(&day)) {
        if (json_is_scalar(day.value) && !slice_is(day.value, "null")) {
            put_row(&walk->row, &day, true);
            status = table_rows_give(&rows);
        }
        for (item = json_items_of(day.value);
             !status && !json_is_scalar(day.value) && json_next(&item);) {
            put_row_of_day(&walk->row, day.key, &item);
            status = table_rows_give(&rows);
        }
    }
    table_rows_release(&rows);
    return status;
}
