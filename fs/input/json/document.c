#include "fs/input/json/document.h"

#include "fs/input/json/cell_lists.h"
#include "fs/input/json/column_layouts.h"
#include "fs/input/json/own_row.h"
#include "fs/input/json/row_lists.h"
#include "fs/input/json/time_run.h"

static const char ECHO_KEYS[] = "filter filters links _links query request ";

static int walk_value(struct document_walk *walk, struct surroundings *around, struct slice value,
                      const struct key_path *place, bool is_listed);

static bool is_done(const struct document_walk *walk)
{
    return walk->stops_at_first && walk->tables;
}

/* READ_FOREIGN if the object holds a series. `path` then gets that of its time, unless it is NULL.
 */
static int seek_series(struct parse_context *context, struct slice object, struct buffer *path)
{
    struct time_run run;
    struct document_walk walk = {context, &run.lines, .seeks_series = true,
                                 .least_strength = STRENGTH_UNREAD};
    time_run_init(&run, &walk);
    int status = walk_value(&walk, NULL, object, NULL, false);
    if (path && status == READ_FOREIGN)
        buffer_put(path, run.path.data, run.path.size);
    time_run_release(&run);
    document_walk_release(&walk);
    return status == READ_BAD ? 0 : status;
}

/* Whether an object in a list holds rows, rather than being one. A day with its hours does both. */
static int holds_table(struct document_walk *walk, struct slice object, bool *holds)
{
    struct own_row own = {.is_row = !json_holds_containers(object)};
    int status = own.is_row ? 0 : own_row_find(walk, object, &own);
    if (!status && own.has_day && !walk->seeks_series)
        status = seek_series(walk->context, object, NULL);
    *holds = status == READ_FOREIGN;
    if (status || own.is_row)
        return *holds ? 0 : status;
    struct document_walk search = {
        walk->context, .stops_at_first = true, .seeks_series = walk->seeks_series,
        .least_strength = own.has_time ? STRENGTH_UNREAD : walk->least_strength};
    status = walk_value(&search, NULL, object, NULL, true);
    *holds = search.tables || status == READ_BAD;
    document_walk_release(&search);
    return status < 0 ? status : 0;
}

/* Such as the stations that gave the rows, with the dates of their first records. */
static bool describes_rows(const struct key_path *place)
{
    while (place && !key_describes_rows(place->key))
        place = place->outer;
    return place;
}

/* Gives a list of objects as a table, if they are rows. */
static int walk_row_list(struct document_walk *walk, struct surroundings *around,
                         struct slice items, const struct key_path *place, bool *is_table)
{
    struct row_list list;
    bool holds = false;
    int status = row_list_probe(walk, items, &list);
    bool has_time = list.time.strength && (list.time.is_named || !describes_rows(place));
    /* Either way there is a table, which is all that such a walk asks. */
    if (!status && has_time && !walk->stops_at_first)
        status = holds_table(walk, list.probed, &holds);
    if (!(*is_table = !status && has_time && !holds))
        return status;
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &list.time);
    if (!status && walk->out)
        status = row_list_give(&rows, &list);
    table_rows_release(&rows);
    return status;
}

/* A message in an envelope has a time and readings, and its lists are values unless one is a
 * series. */
static int is_wrapped_row(struct document_walk *walk, struct slice object, bool *is_row)
{
    struct own_row own = {0};
    int status =
        !walk->seeks_series && json_holds_containers(object) ? own_row_find(walk, object, &own) : 0;
    if (!status && own.is_row)
        status = seek_series(walk->context, object, NULL);
    *is_row = own.is_row && !own.is_unread && !status;
    return status < 0 ? status : 0;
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
    bool is_table = false, is_row = false;
    if (is_indexed_object(object)) {
        if (is_keyed_by_days(object))
            return walk_days(walk, outer, object, place);
        /* As a member of an object, it is one of that object's columns. */
        if (json_is_scalar(json_first(object).value))
            return is_listed || !outer ? walk_lone_column(walk, outer, object, place) : 0;
        struct json_items first = json_first(object);
        if (json_is_array(first.value) && json_is_scalar(json_first(first.value).value) &&
            is_calendar_text(first.key))
            return walk_cell_lists(walk, outer, object, place);
    }
    if (is_indexed_object(object) || is_keyed_by_ids(object))
        status = walk_row_list(walk, outer, object, place, &is_table);
    else if (outer && !is_listed)
        status = is_wrapped_row(walk, object, &is_row);
    if (status || is_table || is_row)
        return status;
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

/* The object's own readings and those of a series in it cannot both be rows. A logger's lines are
 * taken as they come, but the writer of a finished file is there to be asked. */
static int check_row(struct parse_context *context, struct slice object)
{
    if (!context->is_finished_file || context->info.settings.time_column ||
        series_info_schema(&context->info)->count)
        return 0;
    struct buffer path = {0};
    int status = seek_series(context, object, &path);
    if (status == READ_FOREIGN)
        status = refuse("this object has a time and readings of its own, and a table with other "
                        "times; set time_column = %.*s in config for the table's rows, or set it "
                        "to the key of the object's time to keep the table as text",
                        SLICE_SHOWN(slice_over(&path)));
    status = path.failed ? -ENOMEM : status;
    buffer_release(&path);
    return status;
}

/* What stands around the table that `time_column` chose is as much a part of its rows. */
static int walk_document(struct document_walk *walk, struct slice value, bool in_array)
{
    return walk_value(walk, NULL, value, NULL,
                      in_array || time_column_leads_in(&walk->context->info, value));
}

/* Release the walk even after a failure. */
static int count_tables(struct document_walk *walk, struct slice value, bool in_array)
{
    struct own_row own = {0};
    int status = json_is_object(value) ? own_row_find(walk, value, &own) : 0;
    if (status || own.is_row)
        return status ? status : check_row(walk->context, value);
    walk->least_strength = own.has_time ? STRENGTH_UNREAD : STRENGTH_SMALL;
    return walk_document(walk, value, in_array);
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
    walk.tables = 0;
    if (!status)
        status = walk_document(&walk, value, in_array);
    document_walk_release(&walk);
    return status;
}
