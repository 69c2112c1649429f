#include "fs/input/json/document_walk.h"

#define PLACE_FIELD "list"
#define NUMBER_FIELD "table"

int document_walk_probe(struct document_walk *walk, struct row_probe *out)
{
    flat_row_name_time(&walk->row, walk->context->info.settings.time_column);
    int status = flat_row_probe(&walk->row, walk->context, out);
    if (out->strength < walk->least_strength)
        out->strength = STRENGTH_NONE;
    buffer_clear(&walk->row);
    return status;
}

static int count_table(struct document_walk *walk, const struct key_path *place)
{
    buffer_clear(&walk->place);
    key_path_print(place, &walk->place);
    if (!walk->tables++ && !walk->out)
        key_path_print(place, &walk->first_place);
    walk->has_several_places |=
        !walk->out && !slice_equals(slice_over(&walk->place), slice_over(&walk->first_place));
    return walk->place.failed || walk->first_place.failed ? -ENOMEM : 0;
}

static int compare_with_last(struct document_walk *walk, const struct row_probe *time,
                             struct slice inherited)
{
    struct buffer start = {0};
    buffer_printf(&start, "%.9Lf", (long double)time->seconds);
    buffer_put(&start, slice_over(&walk->place).text, walk->place.size);
    buffer_put(&start, inherited.text, inherited.length);
    walk->has_twins |= !time->has_words && buffers_equal(&start, &walk->last_start);
    buffer_release(&walk->last_start);
    walk->last_start = start;
    return buffer_status(&start);
}

int table_rows_start(struct table_rows *rows, struct document_walk *walk,
                     struct surroundings *around, const struct key_path *place,
                     const struct row_probe *time)
{
    *rows = (struct table_rows){.walk = walk};
    int status = count_table(walk, place);
    if (status || walk->stops_at_first)
        return status;
    if (walk->out && walk->has_several_places)
        flat_row_put_text(&rows->inherited, PLACE_FIELD, slice_over(&walk->place));
    if (walk->out && walk->has_twins)
        buffer_printf(&rows->inherited, ",\"" NUMBER_FIELD "\":%zu", walk->tables);
    status = surroundings_put(around, &walk->context->info, time, &rows->inherited);
    if (!status && !walk->out)
        status = compare_with_last(walk, time, slice_over(&rows->inherited));
    return status ? status : flat_row_close(&rows->inherited);
}

int table_rows_give(struct table_rows *rows)
{
    struct buffer *row = &rows->walk->row;
    flat_row_name_time(row, rows->walk->context->info.settings.time_column);
    for (struct json_items items = json_items_of(slice_over(&rows->inherited));
         json_next(&items);) {
        struct slice key = items.key;
        if (slice_is(key, PLACE_FIELD) && flat_row_has(row, key))
            key = slice_of(PLACE_FIELD "_2");
        if (!flat_row_has(row, key))
            flat_row_put(row, &(struct key_path){NULL, key}, items.value);
    }
    int status = flat_row_close(row);
    if (!status)
        status = rows->walk->out->take(rows->walk->out, slice_over(row));
    buffer_clear(row);
    return status;
}

void table_rows_release(struct table_rows *rows)
{
    buffer_release(&rows->inherited);
}

void document_walk_release(struct document_walk *walk)
{
    buffer_release(&walk->first_place);
    buffer_release(&walk->last_start);
    buffer_release(&walk->row);
    buffer_release(&walk->place);
}
