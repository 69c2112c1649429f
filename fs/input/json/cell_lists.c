#include "fs/input/json/cell_lists.h"

#include "fs/input/json/column_layouts.h"
#include "fs/text/written_number.h"

#define ROWS_WEIGHED 16
#define PLACES_WEIGHED 8
/* Fewer times side by side may be a row's start and end. */
#define SURE_COLUMN_TIMES 4

struct cell_list {
    struct cell_names names;
    struct json_items index; /* the times, where they are kept apart */
    bool has_index;
};

static struct slice cell_at(struct slice cells, size_t place)
{
    for (struct json_items items = json_items_of(cells); json_is_array(cells) && json_next(&items);)
        if (!place--)
            return json_unquoted(items.value);
    return slice_of("");
}

/* A count of bytes may look like an epoch too, but seldom goes one way, let alone in even steps. */
static int weigh_epochs(struct json_items rows, size_t place)
{
    number last = 0, step = 0;
    bool rises = false, falls = false, is_even = true;
    int count = 0;
    do {
        struct slice cell = cell_at(rows.value, place);
        number epoch;
        if (!is_calendar_text(cell) || !number_parse(cell.text, cell.length, &epoch))
            return 1;
        rises |= count && epoch > last;
        falls |= count && epoch < last;
        is_even &= count < 2 || epoch - last == step;
        step = epoch - last;
        last = epoch;
    } while (++count < ROWS_WEIGHED && json_next(&rows));
    return rises == falls ? 2 : 3 + is_even;
}

static size_t find_time_place(struct json_items rows)
{
    size_t place = 0, best = NO_PLACE;
    int most = 0, weighed = 0;
    for (struct json_items items = json_items_of(rows.value);
         weighed < PLACES_WEIGHED && json_next(&items); place++) {
        struct slice cell = json_unquoted(items.value);
        if (!is_calendar_text(cell))
            continue;
        if (!is_written_number(cell))
            return most > 2 ? best : place;
        int weight = weigh_epochs(rows, place);
        best = weight > most ? place : best;
        most = weight > most ? weight : most;
        weighed++;
    }
    return best;
}

/* [[T, T, T], [21.5, 22, 19]] */
static bool lists_columns(struct json_items lists)
{
    size_t times = 0, others = 0, place = 0;
    for (struct json_items items = json_items_of(lists.value);
         others <= times + 1 && json_next(&items);) {
        bool is_time = is_calendar_text(json_unquoted(items.value));
        place = times ? place : others;
        times += is_time;
        others += !is_time;
    }
    return !lists.has_keys && times > others && json_next(&lists) && json_is_array(lists.value) &&
           ((times >= SURE_COLUMN_TIMES && !others) ||
            !is_calendar_text(cell_at(lists.value, place)));
}

static void put_cells(struct buffer *row, struct cell_list *list, const struct json_items *item)
{
    struct slice cells = item->value;
    if (item->has_keys)
        flat_row_put_text(row, "time", item->key);
    else if (list->has_index && json_next(&list->index))
        flat_row_put(row, &(struct key_path){NULL, slice_of("time")}, list->index.value);
    if (!json_is_array(cells)) {
        flat_row_put(row, &(struct key_path){NULL, slice_of("value")}, cells);
        return;
    }
    struct cell_namer namer = cell_namer_of(&list->names);
    for (struct json_items items = json_items_of(cells); json_next(&items);)
        flat_row_put(row, &(struct key_path){NULL, cell_namer_next(&namer)}, items.value);
}

static int probe_rows(struct document_walk *walk, struct cell_list list, struct json_items rows,
                      struct row_probe *time)
{
    int status, count = 0;
    do {
        put_cells(&walk->row, &list, &rows);
        status = document_walk_probe(walk, time);
    } while (!status && !time->strength && ++count < ROWS_PROBED && json_next(&rows));
    return status;
}

int walk_cell_lists(struct document_walk *walk, struct surroundings *around, struct slice lists,
                    const struct key_path *place)
{
    struct cell_list list = {
        .names = {around ? columns_beside(around) : slice_of(""), .time_place = NO_PLACE}};
    struct cell_names *names = &list.names;
    struct json_items items = json_first(lists);
    size_t count = json_count(lists);
    if ((list.has_index = around && around->index_length == count))
        list.index = json_items_of(around->index);
    if (!list.has_index && lists_columns(items)) {
        names->time_place = 0;
        if (!names->names.length)
            find_described_names(around, count, names);
        return walk_column_lists(walk, around, lists, place, names);
    }
    if (!names->names.length && !items.has_keys && holds_names(items.value)) {
        names->names = items.value;
        if (!json_next(&items) || !json_is_array(items.value))
            return 0;
    }
    if (!names->names.length && !list.has_index && !items.has_keys) {
        struct json_items row = items;
        for (int i = 1; (names->time_place = find_time_place(row)) == NO_PLACE; i++)
            if (i == ROWS_PROBED || !json_next(&row) || !json_is_array(row.value))
                return 0;
        find_described_names(around, json_count(row.value), names);
    }
    struct row_probe time;
    int status = probe_rows(walk, list, items, &time);
    if (status || !time.strength)
        return status;
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &time);
    for (bool has_row = walk->out; !status && has_row; has_row = json_next(&items)) {
        put_cells(&walk->row, &list, &items);
        status = table_rows_give(&rows);
    }
    table_rows_release(&rows);
    return status;
}
