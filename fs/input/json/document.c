#include "fs/input/json/document.h"

#include "fs/input/json/cell_lists.h"
#include "fs/input/json/column_layouts.h"
#include "fs/text/written_number.h"

/* A list's first objects may lack a time, but not all of these. */
#define ROWS_PROBED 3

/* What a service says of its answer, rather than of the world. */
static const char ENVELOPE_TIME_WORDS[] =
    "generated generation created updated modified requested issued exported start end from to "
    "begin until since first last server version ";
static const char ECHO_KEYS[] = "filter filters links _links query request ";
static const char ENVELOPE_NUMBER_WORDS[] =
    "count total status code cod page pages limit offset size version id lat lon lng latitude "
    "longitude elevation altitude interval resolution success ok error ";

static int walk_value(struct document_walk *walk, struct surroundings *around, struct slice value,
                      const struct key_path *place, bool is_listed);

static bool is_done(const struct document_walk *walk)
{
    return walk->stops_at_first && walk->tables;
}

static bool has_readings(struct slice object, const char *time)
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
    int status = document_walk_probe(walk, time);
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

/* Whether it has a time and readings of its own, so that any list in it is only one more value. */
static int is_row_itself(struct document_walk *walk, struct slice object, bool *has_time,
                         bool *is_row)
{
    struct row_probe time;
    struct json_items member;
    int status = find_own_time(walk, object, &time, &member);
    *has_time = !status && time.strength;
    *is_row = *has_time && object.length <= INPUT_MAX_CELL &&
              (walk->context->info.settings.time_column ||
               (!name_has_word(member.key, ENVELOPE_TIME_WORDS) &&
                has_readings(object, member.value.text) && !has_times_as_keys(object)));
    return status;
}

static bool holds_containers(struct slice object)
{
    for (struct json_items items = json_items_of(object); json_next(&items);)
        if (!json_is_scalar(items.value))
            return true;
    return false;
}

/* Whether an object in a list holds rows, rather than being one. */
static int holds_table(struct document_walk *walk, struct slice object, bool *holds)
{
    bool has_time = false, is_row = !holds_containers(object);
    *holds = false;
    int status = is_row ? 0 : is_row_itself(walk, object, &has_time, &is_row);
    if (status || is_row)
        return status;
    struct document_walk search = {walk->context, .stops_at_first = true,
                                   .least_strength =
                                       has_time ? STRENGTH_UNREAD : walk->least_strength};
    status = walk_value(&search, NULL, object, NULL, true);
    *holds = search.tables || status == READ_BAD;
    document_walk_release(&search);
    return status < 0 ? status : 0;
}

static void put_row(struct buffer *row, const struct json_items *item, bool is_keyed_by_time)
{
    flat_row_put(row,
                 json_is_object(item->value) ? NULL : &(struct key_path){NULL, slice_of("value")},
                 item->value);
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

static int give_rows(struct table_rows *rows, struct slice list, bool is_keyed_by_time)
{
    struct slice entity = entity_of(json_first(list).value);
    struct buffer *row = &rows->walk->row;
    int status = 0;
    for (struct json_items items = json_items_of(list); !status && json_next(&items);) {
        if (slice_is(items.value, "null"))
            continue;
        struct slice readings =
            is_keyed_by_time || entity.length ? slice_of("") : find_readings_list(items.value);
        if (readings.length) {
            status = give_listed_readings(rows, items.value, readings);
            continue;
        }
        if (entity.length && !entity_of(items.value).length)
            flat_row_put_text(row, "entity_id", entity);
        put_row(row, &items, is_keyed_by_time);
        status = table_rows_give(rows);
    }
    return status;
}

/* Gives a list of objects as a table, if they are rows. */
static int walk_row_list(struct document_walk *walk, struct surroundings *around, struct slice list,
                         const struct key_path *place, bool *is_table)
{
    struct row_probe time = {0};
    struct json_items items = json_items_of(list);
    bool is_keyed_by_time = false, holds = false;
    int status = 0;
    for (int i = 0; !status && !time.strength && i < ROWS_PROBED && json_next(&items); i++) {
        if (!json_is_object(items.value))
            continue;
        put_row(&walk->row, &items, false);
        status = document_walk_probe(walk, &time);
        is_keyed_by_time =
            (time.strength != STRENGTH_CALENDAR || !time.is_named) && is_calendar_text(items.key);
        if (!status && is_keyed_by_time) {
            put_row(&walk->row, &items, true);
            status = document_walk_probe(walk, &time);
        }
    }
    /* Either way there is a table, which is all that such a walk asks. */
    if (!status && time.strength && !walk->stops_at_first)
        status = holds_table(walk, items.value, &holds);
    if (!(*is_table = !status && time.strength && !holds))
        return status;
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &time);
    if (!status && walk->out)
        status = give_rows(&rows, list, is_keyed_by_time);
    table_rows_release(&rows);
    return status;
}

static int walk_array(struct document_walk *walk, struct surroundings *around, struct slice array,
                      const struct key_path *place)
{
    struct slice first = json_first(array).value;
    if (json_is_array(first) && json_is_scalar(json_first(first).value))
        return walk_cell_lists(walk, around, array, place);
    bool is_table;
    int status = walk_row_list(walk, around, array, place, &is_table);
    for (struct json_items items = json_items_of(array);
         !status && !is_table && !is_done(walk) && json_next(&items);)
        status = walk_value(walk, around, items.value, place, true);
    return status;
}

static int walk_object(struct document_walk *walk, struct surroundings *outer, struct slice object,
                       const struct key_path *place, bool is_listed)
{
    int status = 0;
    if (is_indexed_object(object)) {
        bool is_table = false;
        /* As a member of an object, it is one of that object's columns. */
        if (json_is_scalar(json_first(object).value))
            return is_listed || !outer ? walk_lone_column(walk, outer, object, place) : 0;
        struct json_items first = json_first(object);
        if (json_is_array(first.value) && json_is_scalar(json_first(first.value).value) &&
            is_calendar_text(first.key))
            return walk_cell_lists(walk, outer, object, place);
        if ((status = walk_row_list(walk, outer, object, place, &is_table)) || is_table)
            return status;
    }
    struct surroundings around = {outer, object, place, .is_listed = is_listed};
    if (!(status = walk_column_arrays(walk, &around)))
        status = walk_column_objects(walk, &around);
    for (struct json_items items = json_items_of(object);
         !status && !is_done(walk) && json_next(&items);)
        if (!word_is_in(items.key, ECHO_KEYS))
            status =
                walk_value(walk, &around, items.value, &(struct key_path){place, items.key}, false);
    surroundings_release(&around);
    return status;
}

static int walk_value(struct document_walk *walk, struct surroundings *around, struct slice value,
                      const struct key_path *place, bool is_listed)
{
    if (json_is_array(value))
        return walk_array(walk, around, value, place);
    return json_is_object(value) ? walk_object(walk, around, value, place, is_listed) : 0;
}

/* Release the walk even after a failure. */
static int count_tables(struct document_walk *walk, struct slice value, bool in_array)
{
    bool has_time = false, is_row = false;
    int status = json_is_object(value) ? is_row_itself(walk, value, &has_time, &is_row) : 0;
    if (status || is_row)
        return status;
    walk->least_strength = has_time ? STRENGTH_UNREAD : STRENGTH_SMALL;
    return walk_value(walk, NULL, value, NULL, in_array);
}

int document_recognise(struct parse_context *context, struct slice value, bool in_array,
                       bool *is_document)
{
    struct document_walk walk = {context, .stops_at_first = true};
    int status = count_tables(&walk, value, in_array);
    *is_document = walk.tables || status == READ_BAD;
    document_walk_release(&walk);
    return status < 0 ? status : 0;
}

int document_give_rows(struct parse_context *context, struct slice value, bool in_array,
                       struct row_lines *out)
{
    struct document_walk walk = {.context = context};
    int status = count_tables(&walk, value, in_array);
    walk.out = out;
    if (!status)
        status = walk_value(&walk, NULL, value, NULL, in_array);
    document_walk_release(&walk);
    return status;
}
