#include "fs/input/json/cell_names.h"

#include <stdio.h>

#include "fs/text/written_number.h"

struct slice item_name(struct slice item)
{
    struct slice label = json_is_string(item) ? json_unquoted(item) : slice_of("");
    for (struct json_items items = json_items_of(item);
         json_is_object(item) && json_next(&items);) {
        if (json_is_string(items.value) && slice_is(items.key, "name"))
            return json_unquoted(items.value);
        if (json_is_string(items.value) && !label.length &&
            word_is_in(items.key, "label text key "))
            label = json_unquoted(items.value);
    }
    return label;
}

bool holds_names(struct slice array)
{
    for (struct json_items items = json_items_of(array); json_next(&items);) {
        struct slice name = item_name(items.value);
        if (!name.length || is_written_number(name) || is_calendar_text(name))
            return false;
    }
    return true;
}

struct slice columns_beside(struct surroundings *around)
{
    for (struct json_items items = json_items_of(around->object);
         !around->has_sought_names && json_next(&items);) {
        if (!json_is_array(items.value))
            continue;
        struct slice first = json_first(items.value).value;
        around->cell_lists += json_is_array(first);
        if (word_is_in(items.key,
                       "columns column_names columnnames cols fields header headers names "))
            around->cell_names = items.value;
        if (slice_is(items.key, "index") && is_calendar_text(json_unquoted(first))) {
            around->index = items.value;
            around->index_length = json_count(items.value);
        }
    }
    around->has_sought_names = true;
    return around->cell_names;
}

/* As {"key": "speed", "index": 2} may. */
static bool claims_other_place(struct slice item, size_t place)
{
    for (struct json_items items = json_items_of(item); json_is_object(item) && json_next(&items);)
        if (name_has_word(items.key, "index ") && whole_number(items.value) != (int64_t)place)
            return true;
    return false;
}

static bool names_each_cell(struct slice array, size_t width, size_t time_place)
{
    size_t place = 0;
    for (struct json_items items = json_items_of(array); json_next(&items); place++)
        if (place == width || claims_other_place(items.value, place) ||
            (place == time_place && !name_traits_of(item_name(items.value), NULL).naming))
            return false;
    return place == width;
}

static bool search_names(struct slice object, bool is_inner, size_t width, struct cell_names *out)
{
    for (struct json_items items = json_items_of(object); json_next(&items);) {
        if (json_is_object(items.value) && !is_inner && search_names(items.value, true, width, out))
            return true;
        if (!json_is_array(items.value) || !holds_names(items.value))
            continue;
        out->skip_time =
            word_is_in(items.key, "legend labels ") && json_count(items.value) + 1 == width;
        if (out->skip_time || names_each_cell(items.value, width, out->time_place)) {
            out->names = items.value;
            return true;
        }
    }
    return false;
}

void find_described_names(struct surroundings *around, size_t width, struct cell_names *names)
{
    /* Beside several lists, it could describe any of them. */
    if (!around || around->cell_lists != 1)
        return;
    /* Each object is searched once, for the first list that asks. */
    for (int level = 0; level < 2 && around && !around->has_lent_names; level++) {
        around->has_lent_names = true;
        if (search_names(around->object, false, width, names) || around->is_listed)
            return;
        around = around->outer;
    }
}

struct cell_namer cell_namer_of(const struct cell_names *names)
{
    return (struct cell_namer){
        names, .given = json_items_of(names->names.length ? names->names : slice_of("[]"))};
}

struct slice cell_namer_next(struct cell_namer *namer)
{
    bool is_time = namer->place++ == namer->names->time_place;
    bool is_given = !(is_time && namer->names->skip_time) && json_next(&namer->given);
    struct slice name = is_given ? item_name(namer->given.value) : slice_of("");
    if (is_time || name.length)
        return is_time ? slice_of("time") : name;
    if (!namer->values++)
        return slice_of("value");
    snprintf(namer->made, sizeof namer->made, "value%zu", namer->values);
    return slice_of(namer->made);
}
