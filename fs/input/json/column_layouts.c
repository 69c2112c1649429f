#include "fs/input/json/column_layouts.h"

#include <stdlib.h>

struct json_column {
    size_t name_start, name_length; /* in the list's `names` */
    struct slice all;
    struct json_items cells;
};

/* All zeros is empty. */
struct column_list {
    struct json_column *items;
    size_t count, capacity;
    struct buffer names;
};

static int add_column(struct column_list *list, const struct key_path *name, struct slice cells)
{
    if (list->count == INPUT_MAX_CELLS)
        return refuse("too many columns: a series holds at most 4,096 fields");
    if (array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items))
        return -ENOMEM;
    size_t start = list->names.size;
    key_path_print(name, &list->names);
    list->items[list->count++] =
        (struct json_column){start, list->names.size - start, cells, json_items_of(cells)};
    if (list->names.size - start > INPUT_MAX_NAME)
        return refuse("a key is longer than the limit of %d bytes", INPUT_MAX_NAME);
    return buffer_status(&list->names);
}

static struct slice column_name(const struct column_list *list, const struct json_column *column)
{
    return slice_before(slice_from(slice_over(&list->names), column->name_start),
                        column->name_length);
}

static void release_columns(struct column_list *list)
{
    free(list->items);
    buffer_release(&list->names);
}

/* Puts the next cell of each column into the row. False at the end. */
static bool put_cells(struct buffer *row, const struct column_list *list,
                      struct json_column *columns, size_t count, bool is_keyed_by_time)
{
    for (size_t i = 0; i < count; i++) {
        if (!json_next(&columns[i].cells))
            return false;
        if (!i && is_keyed_by_time)
            flat_row_put_text(row, "time", columns[i].cells.key);
        flat_row_put(row, &(struct key_path){NULL, column_name(list, &columns[i])},
                     columns[i].cells.value);
    }
    return true;
}

/* Of `count` columns from `first`, which are equally long. */
static int walk_columns(struct document_walk *walk, struct surroundings *around,
                        const struct key_path *place, struct column_list *list, size_t first,
                        size_t count, bool is_keyed_by_time)
{
    struct json_column *columns = list->items + first;
    struct row_probe time = {0};
    int status = 0;
    for (int i = 0; !status && !time.strength && i < ROWS_PROBED &&
                    put_cells(&walk->row, list, columns, count, is_keyed_by_time);
         i++)
        status = document_walk_probe(walk, &time);
    if (status || !time.strength)
        return status;
    for (size_t i = 0; i < count; i++)
        columns[i].cells = json_items_of(columns[i].all);
    struct table_rows rows;
    status = table_rows_start(&rows, walk, around, place, &time);
    while (!status && walk->out && put_cells(&walk->row, list, columns, count, is_keyed_by_time))
        status = table_rows_give(&rows);
    table_rows_release(&rows);
    return status;
}

static struct slice first_filled(struct slice cells)
{
    struct json_items items = json_first(cells);
    for (int i = 1; i < ROWS_PROBED && slice_is(items.value, "null") && json_next(&items);)
        i++;
    return items.value;
}

static bool is_column_array(struct slice value)
{
    return json_is_array(value) &&
           !is_one_of(value.text[1 + strspn(value.text + 1, " \t\r\n")], "{[]");
}

/* The names that charts and pandas give to a column of times. */
static bool is_axis(struct slice key, struct slice cells)
{
    return (word_is_in(key, "x index labels ") || name_has_word(key, "unix epoch ")) &&
           is_calendar_text(json_unquoted(first_filled(cells)));
}

/* Leaves `cells` empty if the object has none. */
static int find_time_array(struct document_walk *walk, struct slice object, struct slice *cells)
{
    struct json_items items = json_items_of(object);
    struct row_probe time = {0};
    *cells = slice_of("");
    while (json_next(&items))
        if (is_column_array(items.value)) {
            flat_row_put(&walk->row, &(struct key_path){NULL, items.key},
                         first_filled(items.value));
            if (is_axis(items.key, items.value))
                *cells = items.value;
        }
    int status = walk->row.size || walk->row.failed ? document_walk_probe(walk, &time) : 0;
    size_t column = 0;
    for (items = json_items_of(object); time.strength && time.is_named && json_next(&items);)
        if (is_column_array(items.value) && column++ == time.column)
            *cells = items.value;
    return status;
}

struct array_search {
    struct document_walk *walk;
    struct slice times;
    size_t length;
    struct column_list list;
    struct slice misfit; /* the key of an array beside the times that has another length */
};

static int refuse_misfit(struct slice name)
{
    return refuse("the list '%.*s' is not as long as that of the times, so its values have no "
                  "sure rows; mend it or take it out",
                  SLICE_SHOWN(name));
}

static bool is_key_of_cells(struct slice key)
{
    return word_is_in(key, "data values ");
}

/* [{"name": "air", "data": [...]}, ...] */
static bool is_named_list(struct slice value)
{
    struct slice first = json_is_array(value) ? json_first(value).value : slice_of("");
    for (struct json_items items = json_items_of(first);
         json_is_object(first) && json_next(&items);)
        if (is_key_of_cells(items.key) && is_column_array(items.value))
            return holds_names(value);
    return false;
}

static int gather_arrays(struct array_search *search, struct slice object,
                         const struct key_path *prefix, bool is_named);

/* An object with times of its own is another table. */
static int gather_inner(struct array_search *search, struct slice value,
                        const struct key_path *name, bool is_named)
{
    struct slice times;
    if (!json_is_object(value))
        return 0;
    int status = find_time_array(search->walk, value, &times);
    return status || (times.length && times.text != search->times.text)
               ? status
               : gather_arrays(search, value, name, is_named);
}

static int gather_within(struct array_search *search, struct slice value,
                         const struct key_path *name)
{
    if (key_describes_rows(name->key))
        return 0;
    if (!is_named_list(value))
        return gather_inner(search,
                            json_is_array(value) && json_count(value) == 1 ? json_first(value).value
                                                                           : value,
                            name, false);
    int status = 0;
    for (struct json_items items = json_items_of(value); !status && json_next(&items);)
        status = gather_inner(search, items.value, &(struct key_path){NULL, item_name(items.value)},
                              true);
    return status;
}

/* `is_named` says that the prefix is the object's own name. */
static int gather_arrays(struct array_search *search, struct slice object,
                         const struct key_path *prefix, bool is_named)
{
    int status = 0;
    for (struct json_items items = json_items_of(object); !status && json_next(&items);) {
        struct key_path name = {prefix, items.key};
        struct slice value = items.value;
        if (!is_column_array(value)) {
            status = gather_within(search, value, &name);
            continue;
        }
        bool is_series = prefix && is_named && is_key_of_cells(items.key);
        if (value.text == search->times.text && (prefix || is_axis(items.key, value)))
            name = (struct key_path){NULL, slice_of("time")};
        else if (is_series)
            name = *prefix;
        if (json_count(value) == search->length)
            status = add_column(&search->list, &name, value);
        else if (!prefix || (is_series && json_first(value).value.length))
            search->misfit = name.key;
    }
    return status;
}

static bool is_inner_axis(struct slice name, struct slice key, struct slice cells)
{
    if (is_key_of_cells(key) && word_is_in(name, "time timestamp date "))
        return true;
    return (slice_is(key, "categories") || (is_key_of_cells(key) && slice_is(name, "t"))) &&
           is_calendar_text(json_unquoted(first_filled(cells)));
}

/* Counts the arrays of times within a value, such as "time": {"data": [...]}, and gives the last.
 */
static size_t count_inner_axes(struct slice value, struct slice name, struct slice *times)
{
    size_t count = 0;
    if (!json_is_object(value) && !is_named_list(value))
        return 0;
    for (struct json_items items = json_items_of(value); json_next(&items);) {
        if (!is_column_array(items.value)) {
            count += count_inner_axes(items.value,
                                      items.has_keys ? items.key : item_name(items.value), times);
        } else if (is_inner_axis(name, items.key, items.value)) {
            *times = items.value;
            count++;
        }
    }
    return count;
}

/* Takes the one such array in the object, unless the member that holds it has columns for it. */
static int find_inner_axis(struct array_search *search, struct slice object)
{
    struct slice times, holder = slice_of("");
    size_t count = 0;
    for (struct json_items items = json_items_of(object); json_next(&items);) {
        size_t found = count_inner_axes(items.value, items.key, &times);
        holder = found ? items.value : holder;
        count += found;
    }
    if (count != 1)
        return 0;
    struct array_search inner = {search->walk, times, .length = json_count(times)};
    int status = json_is_object(holder) ? gather_arrays(&inner, holder, NULL, false) : 0;
    if (inner.list.count <= 1)
        search->times = times;
    release_columns(&inner.list);
    return status;
}

int walk_column_arrays(struct document_walk *walk, struct surroundings *around)
{
    struct array_search search = {.walk = walk};
    int status = find_time_array(walk, around->object, &search.times);
    if (!status && !search.times.length)
        status = find_inner_axis(&search, around->object);
    if (status || !search.times.length)
        return status;
    search.length = json_count(search.times);
    status = gather_arrays(&search, around->object, NULL, false);
    if (!status && search.list.count > 1)
        status = search.misfit.length ? refuse_misfit(search.misfit)
                                      : walk_columns(walk, around, around->place, &search.list, 0,
                                                     search.list.count, false);
    release_columns(&search.list);
    return status;
}

int walk_column_lists(struct document_walk *walk, struct surroundings *around, struct slice lists,
                      const struct key_path *place, const struct cell_names *names)
{
    struct column_list list = {0};
    struct cell_namer namer = cell_namer_of(names);
    size_t length = json_count(json_first(lists).value);
    int status = 0;
    for (struct json_items items = json_items_of(lists); !status && json_next(&items);) {
        struct key_path name = {NULL, cell_namer_next(&namer)};
        status = json_is_array(items.value) && json_count(items.value) == length
                     ? add_column(&list, &name, items.value)
                     : refuse_misfit(name.key);
    }
    if (!status)
        status = walk_columns(walk, around, place, &list, 0, list.count, false);
    release_columns(&list);
    return status;
}

static bool have_same_keys(struct json_items one, struct json_items other)
{
    while (json_next(&one))
        if (!json_next(&other) || !slice_equals(one.key, other.key))
            return false;
    return !json_next(&other);
}

static bool is_keyed_by_time(struct json_column column)
{
    return json_next(&column.cells) && is_calendar_text(column.cells.key);
}

static bool has_numbered_cells(struct slice value)
{
    return json_is_object(value) && whole_number(json_first(value).key) >= 0;
}

/* A part of a table keeps the positions that its rows had in the whole. */
static bool has_numbered_times(struct slice object)
{
    for (struct json_items items = json_items_of(object); json_next(&items);)
        if (has_numbered_cells(items.value) &&
            name_traits_of(items.key, NULL).naming == NAMING_EXACT &&
            is_calendar_text(json_unquoted(json_first(items.value).value)))
            return true;
    return false;
}

int walk_column_objects(struct document_walk *walk, struct surroundings *around)
{
    struct column_list list = {0};
    bool is_part = has_numbered_times(around->object);
    int status = 0;
    for (struct json_items items = json_items_of(around->object); !status && json_next(&items);)
        if ((is_indexed_object(items.value) || (is_part && has_numbered_cells(items.value))) &&
            json_is_scalar(json_first(items.value).value))
            status = add_column(&list, &(struct key_path){NULL, items.key}, items.value);
    for (size_t first = 0, end; !status && first < list.count; first = end) {
        const struct json_column *columns = list.items;
        for (end = first + 1;
             end < list.count && have_same_keys(columns[first].cells, columns[end].cells);)
            end++;
        /* Only columns with times of their own need not all match. */
        bool has_times = is_keyed_by_time(columns[first]);
        if (has_times || end - first == list.count)
            status =
                walk_columns(walk, around, around->place, &list, first, end - first, has_times);
    }
    release_columns(&list);
    return status;
}

int walk_lone_column(struct document_walk *walk, struct surroundings *around, struct slice object,
                     const struct key_path *place)
{
    struct column_list list = {0};
    int status = add_column(&list, &(struct key_path){NULL, slice_of("value")}, object);
    if (!status && is_keyed_by_time(list.items[0]))
        status = walk_columns(walk, around, place, &list, 0, 1, true);
    release_columns(&list);
    return status;
}
