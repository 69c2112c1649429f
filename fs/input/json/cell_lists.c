#include "fs/input/json/cell_lists.h"

#include <stdio.h>

#include "fs/text/written_number.h"

#define NO_PLACE SIZE_MAX

struct cell_names {
    struct slice names;      /* an array, or empty */
    size_t time_place;       /* where there are none */
    struct json_items index; /* the times, where they are kept apart */
    bool has_index;
};

/* A name is a string, or the "name" of an object. */
static struct slice name_in(struct slice item)
{
    if (json_is_string(item))
        return json_unquoted(item);
    for (struct json_items items = json_items_of(item); json_is_object(item) && json_next(&items);)
        if (slice_is(items.key, "name") && json_is_string(items.value))
            return json_unquoted(items.value);
    return slice_of("");
}

static bool holds_names(struct slice array)
{
    for (struct json_items items = json_items_of(array); json_next(&items);) {
        struct slice name = name_in(items.value);
        if (!name.length || is_written_number(name) || is_calendar_text(name))
            return false;
    }
    return true;
}

static void find_names_beside(struct surroundings *around, struct slice list,
                              struct cell_names *out)
{
    for (struct json_items items = json_items_of(around->object);
         !around->has_sought_names && json_next(&items);) {
        if (json_is_array(items.value) &&
            word_is_in(items.key,
                       "columns column_names columnnames cols fields header headers names "))
            around->cell_names = items.value;
        if (json_is_array(items.value) && slice_is(items.key, "index") &&
            is_calendar_text(json_unquoted(json_first(items.value).value))) {
            around->index = items.value;
            around->index_length = json_count(items.value);
        }
    }
    around->has_sought_names = true;
    out->names = around->cell_names;
    if ((out->has_index = around->index_length == json_count(list)))
        out->index = json_items_of(around->index);
}

static size_t find_time_place(struct slice cells)
{
    size_t place = 0;
    for (struct json_items items = json_items_of(cells); json_next(&items); place++)
        if (is_calendar_text(json_unquoted(items.value)))
            return place;
    return NO_PLACE;
}

static void put_cells(struct buffer *row, struct cell_names *names, const struct json_items *item)
{
    struct slice cells = item->value;
    if (item->has_keys)
        flat_row_put_text(row, "time", item->key);
    else if (names->has_index && json_next(&names->index))
        flat_row_put(row, &(struct key_path){NULL, slice_of("time")}, names->index.value);
    if (!json_is_array(cells)) {
        flat_row_put(row, &(struct key_path){NULL, slice_of("value")}, cells);
        return;
    }
    struct json_items given = json_items_of(names->names.length ? names->names : slice_of("[]"));
    size_t place = 0, values = 0;
    for (struct json_items items = json_items_of(cells); json_next(&items); place++) {
        char made[32] = "value";
        struct slice name = json_next(&given) ? name_in(given.value) : slice_of("");
        if (!name.length && place != names->time_place && values++)
            snprintf(made, sizeof made, "value%zu", values);
        if (!name.length)
            name = slice_of(place == names->time_place ? "time" : made);
        flat_row_put(row, &(struct key_path){NULL, name}, items.value);
    }
}

int walk_cell_lists(struct document_walk *walk, struct surroundings *around, struct slice list,
                    const struct key_path *place)
{
    struct cell_names names = {.time_place = NO_PLACE};
    struct json_items items = json_first(list);
    if (around)
        find_names_beside(around, list, &names);
    if (!names.names.length && !items.has_keys && holds_names(items.value)) {
        names.names = items.value;
        if (!json_next(&items) || !json_is_array(items.value))
            return 0;
    }
    if (!names.names.length && !names.has_index && !items.has_keys &&
        (names.time_place = find_time_place(items.value)) == NO_PLACE)
        return 0;
    struct cell_names trial = names;
    struct row_probe time;
    put_cells(&walk->row, &trial, &items);
    int status = document_walk_probe(walk, &time);
    if (status || !time.strength)
        return status;
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &time);
    for (bool has_row = walk->out; !status && has_row; has_row = json_next(&items)) {
        put_cells(&walk->row, &names, &items);
        status = table_rows_give(&rows);
    }
    table_rows_release(&rows);
    return status;
}
